/**
 * An instance can also reach one in another tier at its public address. The sender's egress list then sees that
 * address, and the receiver's ingress list sees the sender's private one, so the egress list no longer picks the
 * receivers. The public addresses of those that it must not reach are therefore left out of it.
 */
import { addressToNumber } from '../../../mappings/cidr.ts';
import { fromIps, interfacesOf, type Cohort, type Subnet } from '../ec2/subnets.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { complement, includes, overlap, subtract, type Ranges } from '../sets/ranges.ts';
import type { Bounds } from './cover.ts';
import { publicSourcesOf } from './hairpins.ts';

/** A cohort with public addresses, and the senders that would get through to it there. */
export interface Target {
  tier: Subnet;
  cohort: Cohort;
  admits: Packets;
}

/** Narrows the bounds of a tier's egress list at the public addresses of other tiers. */
export function closePublicPaths(from: Subnet, egress: Bounds, targets: Target[]): Bounds {
  const narrowed = targets.flatMap((target) => {
    const arriving = packets.trafficOf(packets.withAddresses(target.admits, from.addresses));
    const doubtful = subtract(arriving, admittedOnEc2(from, target, arriving));
    // A sender that reaches the private address gains nothing by the public one.
    const forbidden = packets.subtract(packets.product(doubtful, target.cohort.exposed), egress.may);
    if (packets.isEmpty(forbidden)) return [];
    const closed = atPublicAddresses(forbidden, target.cohort);
    const useful = packets.subtract(packets.product(arriving, packets.addressesOf(closed)), closed);
    return [{ closed, useful }];
  });
  const closed = packets.union(narrowed.map((each) => each.closed));
  // At an address that needs items of its own, traffic that the other tier would drop is not worth one.
  const useful = packets.union(narrowed.map((each) => each.useful));
  const unneeded = packets.subtract(packets.allTraffic(packets.addressesOf(closed)), useful);
  return { must: packets.subtract(egress.must, unneeded), may: packets.subtract(egress.may, closed) };
}

/** The traffic on which EC2 admits every sender of a tier at the target's public addresses. */
function admittedOnEc2(from: Subnet, { tier, cohort }: Target, arriving: Ranges): Ranges {
  if (arriving.length === 0) return [];
  const publicIps = cohort.interfaces.flatMap((nic) => nic.addresses.flatMap(({ publicIp }) => publicIp ?? []));
  if (from.reach.private.length > 0 && overlap(from.reach.private, fromIps(publicIps))) return [];
  const allowed = packets.intersect(cohort.permits.ingress, tier.acl.ingress.always);
  const sources = hasUnknownSource(from) ? complement(from.local) : publicSourcesOf(from);
  return packets.trafficWithAll(packets.withAddresses(allowed, tier.reach.internet), sources);
}

function hasUnknownSource(subnet: Subnet): boolean {
  if (subnet.reach.nat.length > 0 && subnet.natAddress === undefined) return true;
  return interfacesOf(subnet).some((nic) => nic.addresses.some((held) => held.public && held.publicIp === undefined));
}

function atPublicAddresses(set: Packets, cohort: Cohort): Packets {
  const mappings = cohort.interfaces
    .flatMap((nic) => nic.addresses)
    .flatMap(({ ip, publicIp }) => (publicIp === undefined ? [] : [{ ip: addressToNumber(ip), publicIp }]));
  const mapped = packets.slices(set).map(({ traffic, addresses }) => {
    const listed = mappings.filter(({ ip }) => includes(addresses, [[ip, ip]]));
    return packets.product([traffic], fromIps(listed.map(({ publicIp }) => publicIp)));
  });
  return packets.union(mapped);
}
