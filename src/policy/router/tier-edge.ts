/**
 * What passes between a tier and the outside. Its ACL list names only the remote side, so whatever it admits, it
 * admits for every interface. Inbound, rules on a public address can narrow that again.
 */
import { privateWayOut } from '../ec2/crossings.ts';
import { allowedByAll, interfacesOf, type Cohort, type Subnet } from '../ec2/subnets.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { intersect, subtract, union, type Ranges } from '../sets/ranges.ts';
import { ALL_TRAFFIC, NAMED_PROTOCOLS, TCP, TCP_AND_UDP, trafficRange, UDP } from '../sets/traffic.ts';
import type { Entry } from './address-rules.ts';

/** iptables cannot translate to port 0. */
export const FORWARDABLE = union([TCP, UDP].map((protocol) => trafficRange({ protocol, from: 1, to: 65535 })));

/** How a cohort's public addresses lead in, and what they let through to the tier's list. */
export interface Gate {
  cohort: Cohort;
  entry: Entry;
  passes: Packets;
  /** It picks sources too. Otherwise it leaves them to the list, and need not change with the groups' sources. */
  picksSources: boolean;
}

export interface Edge {
  tier: Subnet;
  /** The outside traffic that the list admits. */
  ingress: Packets;
  egress: Packets;
  /** Internet addresses that stay closed because an interface has no public address. */
  withheld: { ingress: Ranges; egress: Ranges };
  gates: Gate[];
}

/** `routedPrivately` holds the outside addresses that any tier reaches through a VPN or an instance. */
export function edgeOf(tier: Subnet, routedPrivately: Ranges): Edge {
  const { reach, acl } = tier;
  // These can arrive at private addresses too, where no rule on a public address stops them.
  const ambiguous = intersect(reach.internet, routedPrivately);
  // Source NAT would carry the traffic of an interface that has no public address.
  const isAllPublic = interfacesOf(tier).every((nic) => nic.addresses.some((address) => address.public));
  const withheld = isAllPublic ? { ingress: [], egress: [] } : { ingress: ambiguous, egress: reach.internet };

  const fromInternet = packets.withAddresses(acl.ingress.always, subtract(reach.internet, ambiguous));
  const exposed = tier.cohorts.filter((cohort) => cohort.exposed.length > 0);
  const wishes = exposed.map(({ permits }) => packets.intersect(permits.ingress, fromInternet));
  const toAll = packets.withAddresses(acl.ingress.always, union(reach.private, subtract(ambiguous, withheld.ingress)));
  const ingress = packets.union([listFor(tier, wishes), packets.intersect(allowedByAll(tier, 'ingress'), toAll)]);

  const wayOut = packets.union([privateWayOut(reach), packets.allTraffic(subtract(reach.internet, withheld.egress))]);
  const egress = packets.common([allowedByAll(tier, 'egress'), acl.egress.always, wayOut]);

  const atPublicAddresses = packets.withAddresses(ingress, reach.internet);
  return { tier, ingress, egress, withheld, gates: exposed.map((cohort) => gateOf(tier, cohort, atPublicAddresses)) };
}

/** What the list can admit from the Internet, given what each cohort with public addresses asks for. */
function listFor({ addressFilter }: Subnet, wishes: Packets[]): Packets {
  if (addressFilter === undefined) return packets.common(wishes);
  if (addressFilter === 'firewall') return packets.withTraffic(packets.union(wishes), NAMED_PROTOCOLS);

  const asked = packets.withTraffic(packets.union(wishes), FORWARDABLE);
  const disputed = addressFilter === 'forwarding' ? [] : wishes.map((wish) => refusedSources(wish));
  const ports = packets.subtract(asked, packets.union(disputed));
  // Other protocols cannot be forwarded, so only cohorts that can keep their static NAT get any.
  const others = wishes
    .filter((wish) => packets.includes(wish, ports))
    .map((wish) => packets.subtract(wish, packets.everywhere(FORWARDABLE)))
    .filter((wish) => !packets.includes(packets.everywhere(TCP_AND_UDP), wish));
  return packets.union([packets.common(wishes), ports, packets.common(others)]);
}

/** On the ports that are wished for, the sources that are not. */
function refusedSources(wish: Packets): Packets {
  return packets.subtract(packets.everywhere(packets.trafficOf(wish)), wish);
}

function gateOf({ addressFilter, reach, acl }: Subnet, cohort: Cohort, listed: Packets): Gate {
  const unwanted = packets.subtract(listed, cohort.permits.ingress);
  const entry = addressFilter === 'firewall' ? 'firewall' : packets.isEmpty(unwanted) ? 'nat' : 'forwarding';
  const carried = { nat: ALL_TRAFFIC, firewall: NAMED_PROTOCOLS, forwarding: FORWARDABLE }[entry];
  if (packets.isEmpty(unwanted)) return { cohort, entry, passes: packets.everywhere(carried), picksSources: false };
  if (addressFilter === 'forwarding-by-port') {
    const ports = subtract(intersect(packets.trafficOf(listed), carried), packets.trafficOf(unwanted));
    return { cohort, entry, passes: packets.everywhere(ports), picksSources: false };
  }
  const passes = packets.common([cohort.permits.ingress, acl.ingress.always, packets.product(carried, reach.internet)]);
  return { cohort, entry, passes, picksSources: true };
}
