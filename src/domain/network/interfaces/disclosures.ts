import { isPublic } from '../../../../mappings/addressing.ts';
import type { Weaker } from '../../../../mappings/differences/difference.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { interfaceRecords } from '../state/records.ts';

// The read-only tags that tell where interfaces get less than on EC2.

const showsOwnAddressAsPublic = ({ addresses: [first] }: Interface): boolean =>
  first !== undefined && first.public?.ip === first.ip && !isPublic(first.ip);

const DISCLOSURES: [Weaker, (nic: Interface) => boolean | undefined][] = [
  [networkDifferences.subnetFiltering, (nic) => nic.isUnfiltered],
  [networkDifferences.lessInbound, (nic) => nic.hasLessInbound],
  [networkDifferences.lessOutbound, (nic) => nic.hasLessOutbound],
  [networkDifferences.portForwarding, (nic) => nic.addresses.some((address) => address.public?.isForwarded)],
  [networkDifferences.hostChecksAddresses, (nic) => nic.mayForward && !nic.isRouted],
  [networkDifferences.ipv6, (nic) => !!nic.ipv6Addresses?.length],
  [networkDifferences.sharedAddress, showsOwnAddressAsPublic],
];

export const interfaceDisclosures = (nics: Interface[]): CloudTag[] =>
  DISCLOSURES.filter(([, applies]) => nics.some(applies)).map(([{ tag }]) => tag);

/** By VM, the read-only tags that its interfaces bring, if any. `undefined` means that it takes its NICs to tell. */
export async function loadRecordedDisclosures({ records }: Context): Promise<Map<string, CloudTag[] | undefined>> {
  const byVm = groupBy(await records.list(interfaceRecords), ({ attachment }) => attachment?.vmUuid ?? '');
  byVm.delete('');
  const found = new Map<string, CloudTag[] | undefined>();
  for (const [uuid, nics] of byVm) {
    const needsNics = nics.some((nic) => (nic.isRouted ? !nic.attachment?.isPlugged : nic.wantsPublicIp));
    const tags = needsNics ? undefined : interfaceDisclosures(nics);
    if (tags?.length !== 0) found.set(uuid, tags);
  }
  return found;
}
