import { z } from 'zod';
import { PROVIDED_DNS } from '../../../../mappings/dhcp-options.ts';
import { isRouted, type DhcpSettings, type Vpc } from '../../../../mappings/network-model.ts';
import type { CloudNetwork } from '../../../cloudstack/commands/network.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { Context } from '../../../engine/context.ts';
import type { RecordKind, Records } from '../../../store/records.ts';
import { dhcpSettingsSchema } from '../state/schemas.ts';

export interface DhcpOptionSet extends DhcpSettings {
  id: string;
}

/** CloudStack cannot clear a network's domain, so one that loses its own gets the stock suffix. */
const STOCK_DOMAIN = 'cloud.internal';

export const dhcpRecords: RecordKind<DhcpOptionSet> = {
  name: 'dhcp-options',
  schema: dhcpSettingsSchema.extend({ id: z.string() }),
};

export const ownServersOf = ({ dnsServers = [] }: DhcpSettings): string[] =>
  dnsServers.filter((server) => server !== PROVIDED_DNS);

export const dhcpOptionsOf = async (records: Records, { dhcpOptionsId }: Vpc): Promise<DhcpSettings> =>
  (dhcpOptionsId === undefined ? undefined : await records.get(dhcpRecords, dhcpOptionsId)) ?? {};

/** DHCP options as parameters of createVPC or createNetwork. */
export function dhcpParams(options: DhcpSettings): Params {
  const [dns1, dns2] = ownServersOf(options);
  return { networkdomain: options.domainName, dns1, dns2 };
}

/** Where `wanted` sets nothing, only what `former` had set is taken back. */
function corrections(network: CloudNetwork, wanted: DhcpSettings, former: DhcpSettings): Params {
  const hasFormerDomain = network.networkdomain?.toLowerCase() === former.domainName?.toLowerCase();
  const domain = wanted.domainName?.toLowerCase() ?? (former.domainName && hasFormerDomain ? STOCK_DOMAIN : undefined);
  const [dns1 = '', dns2 = ''] = ownServersOf(wanted);
  const hasOtherServers = dns1
    ? network.dns1 !== dns1 || (network.dns2 ?? '') !== dns2
    : ownServersOf(former).includes(network.dns1 ?? '');
  return {
    ...(domain !== undefined && domain !== network.networkdomain?.toLowerCase() && { networkdomain: domain }),
    // A tier always has its VPC's servers.
    ...(hasOtherServers && !network.vpcid && { dns1, dns2 }),
  };
}

/** Brings networks that were made under `former` to the VPC's options. CloudStack restarts each one that changes. */
export async function applyDhcpOptions(ctx: Context, vpc: Vpc, former: DhcpSettings): Promise<void> {
  const [wanted, networks] = await Promise.all([dhcpOptionsOf(ctx.records, vpc), ctx.cloud.list('listNetworks')]);
  const uuids = vpc.subnets.filter(isRouted).map(({ uuid }) => uuid);
  for (const network of networks.filter(({ id }) => uuids.includes(id))) {
    const changes = corrections(network, wanted, former);
    if (Object.keys(changes).length > 0) await ctx.cloud.call('updateNetwork', { id: network.id, ...changes });
  }
}
