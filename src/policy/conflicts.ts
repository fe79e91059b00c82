import { numberToAddress } from '../../mappings/cidr.ts';
import { CLIENT_PORTS } from './ec2/network-acl.ts';
import { addressesOf, type Subnet } from './ec2/subnets.ts';
import { keyOf, type Check, type Gap } from './gaps.ts';
import { slices } from './sets/packets.ts';
import { subtract, toCidrs, type Ranges } from './sets/ranges.ts';
import { describeTraffic } from './sets/traffic.ts';

export interface Conflict {
  /** The check and the subnets at both ends. It stays the same for as long as the problem lasts. */
  key: string;
  check: Check;
  message: string;
}

const EXPLANATIONS: Record<Check, (gap: Gap) => string> = {
  'same-subnet': () =>
    'CloudStack does not filter inside a subnet. Allow all traffic between these interfaces in both directions, ' +
    'for example with a group that names itself, or put them in separate subnets.',
  'between-subnets': () =>
    'Between two subnets, every sender allowed on a port reaches every receiver allowed on it, so this would open ' +
    'other flows too. Allow all those senders to reach all those receivers, or move one side to a subnet of its own.',
  inbound: ({ to }) =>
    to?.kind === 'isolated'
      ? 'This subnet can be reached only through public addresses. Remove the route, or use a subnet of your own VPC.'
      : 'CloudStack would open it for the other interfaces of the subnet too. Give them the same inbound rule, ' +
        'or put this one in a separate subnet.',
  outbound: () =>
    'CloudStack would open it for the other interfaces of the subnet too. Give them the same outbound rule, ' +
    'or put this one in a separate subnet.',
  addressless: () =>
    'CloudStack would open it for the interfaces of the subnet that have no public address too. Give every instance ' +
    'there a public address (at launch, with AssociatePublicIpAddress), or keep those without one in a separate subnet.',
  replies: () =>
    'A network ACL allows its replies to some client ports only, and CloudStack cannot match source ports. ' +
    `Allow replies to all of ports ${CLIENT_PORTS.from}-${CLIENT_PORTS.to}, or to none.`,
  protocol: () =>
    "CloudStack's rules cannot select this protocol or ICMP type here. Allow TCP, UDP, all of ICMP " +
    'or single ICMP types instead.',
};

/** Puts a gap into words, with one of its flows as the example. */
export function conflictOf(gap: Gap): Conflict {
  const problem =
    gap.check === 'same-subnet'
      ? `The security groups block ${exampleOf(gap)}, which cannot be enforced.`
      : `The rules allow ${exampleOf(gap)}, which cannot be opened.`;
  return { key: keyOf(gap), check: gap.check, message: `${problem} ${EXPLANATIONS[gap.check](gap)}` };
}

function exampleOf({ sources, destinations, from, to }: Gap): string {
  const [source] = slices(sources);
  const [destination] = slices(destinations);
  if (!source || !destination) return 'traffic';
  const traffic = describeTraffic([source.traffic[0], Math.min(source.traffic[1], destination.traffic[1])]);
  const shared = from === to ? from : undefined;
  const senders = apartFrom(destination.addresses, source.addresses, shared);
  const receivers = apartFrom(senders, destination.addresses, shared);
  return `${traffic} from ${describeEnd(senders, from)} to ${describeEnd(receivers, to)}`;
}

/** Inside one subnet both ends can list the same interface, which would make a poor example. */
function apartFrom([otherEnd]: Ranges, addresses: Ranges, subnet: Subnet | undefined): Ranges {
  if (!subnet || !otherEnd) return addresses;
  const ip = numberToAddress(otherEnd[0]);
  const interfaces = subnet.cohorts.flatMap((cohort) => cohort.interfaces);
  const others = subtract(
    addresses,
    addressesOf(interfaces.filter((nic) => nic.addresses.some((held) => held.ip === ip))),
  );
  return others.length > 0 ? others : addresses;
}

function describeEnd(addresses: Ranges, subnet: Subnet | undefined): string {
  if (subnet) return `${numberToAddress(addresses[0]?.[0] ?? 0)} in ${subnet.id}`;
  const [cidr = '', ...others] = toCidrs(addresses);
  return others.length > 0 ? `${cidr} and other outside addresses` : cidr;
}
