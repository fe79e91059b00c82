import { addressToNumber } from '../../mappings/cidr.ts';
import type { Analysis } from './analysis.ts';
import { interfacesOf, type Subnet } from './ec2/subnets.ts';
import type { Gap } from './router/gaps.ts';
import * as packets from './sets/packets.ts';
import type { Packets } from './sets/packets.ts';
import { add, includes, type Ranges } from './sets/ranges.ts';

/** The ids of the interfaces that get something other than EC2 would give them. */
export interface Shortfalls {
  /** Their groups block traffic inside their subnet, where CloudStack cannot. */
  unfiltered: string[];
  /** Their public address leads in by port forwarding. */
  forwarded: string[];
  /** Some connections that their groups allow, to them or from them, are dropped. */
  lessInbound: string[];
  lessOutbound: string[];
}

export function shortfallsOf({ subnets, forwarded, lost, unfiltered }: Analysis): Shortfalls {
  const affected = (gaps: Gap[], endsIn: (gap: Gap, subnet: Subnet) => Packets[]) =>
    subnets.flatMap((subnet) =>
      holders(
        subnet,
        gaps.flatMap((gap) => endsIn(gap, subnet)),
      ),
    );
  return {
    unfiltered: affected(unfiltered(), (gap, subnet) => (gap.from === subnet ? [gap.sources, gap.destinations] : [])),
    forwarded: forwarded
      .flatMap((cohort) => cohort.interfaces)
      .filter((nic) => nic.addresses.some((address) => address.public))
      .map((nic) => nic.id),
    lessInbound: affected(lost(), (gap, subnet) => (gap.to === subnet ? [gap.destinations] : [])),
    lessOutbound: affected(lost(), (gap, subnet) => (gap.from === subnet ? [gap.sources] : [])),
  };
}

function holders(subnet: Subnet, ends: Packets[]): string[] {
  if (ends.length === 0) return [];
  const addresses = ends.reduce<Ranges>((all, end) => add(all, packets.addressesOf(end)), []);
  const isListed = (ip: number) => includes(addresses, [[ip, ip]]);
  const isEveryone = includes(addresses, subnet.addresses);
  return interfacesOf(subnet)
    .filter((nic) => isEveryone || nic.addresses.some(({ ip }) => isListed(addressToNumber(ip))))
    .map((nic) => nic.id);
}
