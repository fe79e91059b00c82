import type { Params } from '../../cloudstack/params.ts';
import type { Context } from '../../engine/context.ts';
import type { RecordKind } from '../../store/records.ts';
import type { Vpc } from '../model.ts';

export interface DhcpOptionSet {
  id: string;
  domainName?: string | undefined;
  /** As they were given, so perhaps EC2's name for the platform's own resolver. */
  dnsServers?: string[] | undefined;
}

export const PROVIDED_DNS = 'AmazonProvidedDNS';

export const dhcpRecords: RecordKind<DhcpOptionSet> = { name: 'dhcp-options' };

/** A VPC's DHCP options as parameters of createVPC or createNetwork. */
export async function dhcpParams(ctx: Context, { dhcpOptionsId }: Vpc): Promise<Params> {
  const options = dhcpOptionsId === undefined ? undefined : await ctx.records.get(dhcpRecords, dhcpOptionsId);
  const [dns1, dns2] = (options?.dnsServers ?? []).filter((server) => server !== PROVIDED_DNS);
  return { networkdomain: options?.domainName, dns1, dns2 };
}
