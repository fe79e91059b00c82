import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { invalidValue, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { addIpv6Addresses, parseIpv6Address, wantedIpv6Addresses } from '../../../../mappings/ipv6-addresses.ts';
import { changeVpc, interfaceIn, subnetIn } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { findRouted } from './secondary.ts';

export const assignIpv6Addresses = defineAction('AssignIpv6Addresses', {
  commands: ['addIpToNic'],
  accepts: ['NetworkInterfaceId', 'Ipv6Addresses', 'Ipv6AddressCount'],
  only: { Ipv6PrefixCount: [0] },
  difference: networkDifferences.ipv6,
  async run({ NetworkInterfaceId, Ipv6Addresses = [], Ipv6AddressCount }, ctx) {
    const wanted = wantedIpv6Addresses({
      Ipv6AddressCount,
      Ipv6Addresses: Ipv6Addresses.map((Ipv6Address) => ({ Ipv6Address })),
    });
    if (wanted.length === 0) throw missingParameter('Ipv6Addresses or Ipv6AddressCount');
    const { id, vpcId, subnetId } = await findRouted(ctx, NetworkInterfaceId);
    return changeVpc(ctx, vpcId, (draft) => ({
      NetworkInterfaceId: id,
      AssignedIpv6Addresses: addIpv6Addresses(
        interfaceIn(draft, id),
        subnetIn(draft.vpc, subnetId),
        draft.interfaces,
        wanted,
      ),
    }));
  },
});

export const unassignIpv6Addresses = defineAction('UnassignIpv6Addresses', {
  commands: ['removeIpFromNic'],
  accepts: ['NetworkInterfaceId', 'Ipv6Addresses'],
  difference: networkDifferences.ipv6Records,
  async run({ NetworkInterfaceId, Ipv6Addresses = [] }, ctx) {
    const ips = Ipv6Addresses.map(parseIpv6Address);
    if (ips.length === 0) throw missingParameter('Ipv6Addresses');
    const { id, vpcId } = await findRouted(ctx, NetworkInterfaceId);
    return changeVpc(ctx, vpcId, (draft) => {
      const nic = interfaceIn(draft, id);
      const stranger = ips.find((ip) => !nic.ipv6Addresses?.includes(ip));
      if (stranger !== undefined && !ctx.isRetry)
        throw invalidValue('Ipv6Address', stranger, `It is not an address of ${id}.`);
      nic.ipv6Addresses = nic.ipv6Addresses?.filter((ip) => !ips.includes(ip));
      return { NetworkInterfaceId: id, UnassignedIpv6Addresses: ips };
    });
  },
});
