import { numberToAddress } from '../../mappings/cidr.ts';
import type { Intent } from '../../mappings/network-intent.ts';
import { CLIENT_PORTS } from './ec2/network-acl.ts';
import { interfacesOf } from './ec2/subnets.ts';
import { exampleOf, type Example } from './examples.ts';
import { keyOf, type Check, type Gap } from './router/gaps.ts';
import { neighbourAgainst, permissionFor, quote, type Sighting } from './quotes.ts';
import { includes, intersect } from './sets/ranges.ts';
import { describeTraffic, TCP_AND_UDP } from './sets/traffic.ts';

export interface Conflict {
  /** The reason and the subnets at both ends. It stays the same for as long as the problem lasts. */
  key: string;
  check: Check;
  isWeaker: boolean;
  example: Example;
  message: string;
}

const OWN_SUBNET = 'or put one of them in a separate subnet';

const EXPLANATIONS: Record<Exclude<Check, 'same-subnet'>, (seen: Sighting) => string> = {
  'between-subnets': () =>
    'Between two subnets, every sender that is allowed on a port reaches every receiver that is allowed on it, so ' +
    'this would open other flows too. Allow all those senders to reach all those receivers, or move one side to a ' +
    'separate subnet.',
  inbound: explainInbound,
  outbound: (seen) =>
    `CloudStack would open it for ${neighbour(seen)}. Give both the same outbound rules, ${OWN_SUBNET}.`,
  addressless: ({ subnet }) => {
    const addressless = interfacesOf(subnet).find((nic) => !nic.addresses.some((address) => address.public));
    return (
      `CloudStack would open it for ${addressless?.addresses[0]?.ip ?? 'a neighbour'} too, which has no public ` +
      'address. Give every instance there one (at launch, with AssociatePublicIpAddress), or keep those without one ' +
      'in a separate subnet.'
    );
  },
  replies: () =>
    'A network ACL allows its replies to some client ports only, and CloudStack cannot match source ports. ' +
    `Allow replies to all of ports ${CLIENT_PORTS.from}-${CLIENT_PORTS.to}, or to none.`,
  protocol: () =>
    "CloudStack's rules cannot select this protocol or ICMP type here. Allow TCP, UDP, all of ICMP " +
    'or single ICMP types instead.',
};

function neighbour(seen: Sighting): string {
  return `${neighbourAgainst(seen) ?? 'a neighbour'} too, whose groups do not allow it`;
}

function explainInbound(seen: Sighting): string {
  const { subnet, remote, traffic } = seen;
  if (subnet.kind === 'isolated') {
    return 'This subnet can be reached only through public addresses. Remove the route, or use a subnet of your own VPC.';
  }
  const fix = `Give both the same inbound rules, ${OWN_SUBNET}.`;
  const opened = `CloudStack would open it for ${neighbour(seen)}. ${fix}`;
  if (!includes(subnet.reach.internet, [[remote, remote]])) return opened;
  if (subnet.addressFilter === 'firewall' || subnet.addressFilter === undefined) return opened;
  if (!includes(TCP_AND_UDP, [[traffic, traffic]])) {
    return `Neighbours with different inbound rules are told apart by port forwarding, which carries only TCP and UDP. ${fix}`;
  }
  if (subnet.addressFilter === 'forwarding') return opened;
  return `${opened} From CloudStack 4.19.2 and 4.20.1, neighbours can admit different sources on one port.`;
}

/** Puts a gap into words. One of its flows is the example, and the rule that asks for that flow is quoted. */
export function conflictOf(gap: Gap, intent: Intent): Conflict {
  const { check, isWeaker = false } = gap;
  const example = exampleOf(gap);
  return { key: keyOf(gap), check, isWeaker, example, message: messageFor(gap, example, intent) };
}

function messageFor({ check, from, to }: Gap, { traffic, source, destination }: Example, intent: Intent): string {
  const sender = from && `${numberToAddress(source)} in ${from.id}`;
  const receiver = to && `${numberToAddress(destination)} in ${to.id}`;
  if (check === 'same-subnet') {
    return (
      `The security groups block ${describeTraffic(traffic)} from ${sender ?? ''} to ${receiver ?? ''}, which cannot be enforced. ` +
      'CloudStack does not filter inside a subnet. Allow all traffic between these interfaces in both directions, ' +
      'for example with a group that names itself, or put them in separate subnets.'
    );
  }

  const point = (intersect([traffic], TCP_AND_UDP)[0] ?? traffic)[0];
  const ends: Sighting[] = [];
  if (to) ends.push({ subnet: to, direction: 'ingress', local: destination, remote: source, traffic: point });
  if (from) ends.push({ subnet: from, direction: 'egress', local: source, remote: destination, traffic: point });
  const rules = ends.flatMap((seen) => {
    const permission = permissionFor(seen);
    return permission ? [quote(seen, permission, intent)] : [];
  });
  const flow = [describeTraffic(traffic), sender && `from ${sender}`, receiver && `to ${receiver}`].filter(Boolean);
  const explanation = ends[0] ? EXPLANATIONS[check](ends[0]) : '';
  return `${rules.join(' and ')}, but ${flow.join(' ')} cannot be opened. ${explanation}`;
}
