import { numberToAddress } from '../../mappings/cidr.ts';
import type { Direction, GroupIntent, GroupRule, Intent } from '../../mappings/network-intent.ts';
import { peerOf, type Permission } from './ec2/groups.ts';
import { interfacesOf, type Cohort, type Subnet } from './ec2/subnets.ts';
import { includes } from './sets/ranges.ts';
import { describeTraffic, trafficRange } from './sets/traffic.ts';

/** A packet as one of its ends sees it. `traffic` is a point on the traffic line. */
export interface Sighting {
  subnet: Subnet;
  direction: Direction;
  local: number;
  remote: number;
  traffic: number;
}

/** The narrowest rule that allows the packet at this end. */
export function permissionFor(seen: Sighting): Permission | undefined {
  const cohort = seen.subnet.cohorts.find(({ addresses }) => includes(addresses, [[seen.local, seen.local]]));
  const width = ({ traffic }: Permission) => traffic[1] - traffic[0];
  const isBroad = ({ addresses }: Permission) => Number(includes(addresses, seen.subnet.local));
  return cohort && allowing(cohort, seen).sort((a, b) => width(a) - width(b) || isBroad(a) - isBroad(b))[0];
}

function allowing({ permissions }: Cohort, { direction, remote, traffic: point }: Sighting): Permission[] {
  return permissions.filter(
    ({ rule, traffic, addresses }) =>
      rule.direction === direction && includes([traffic], [[point, point]]) && includes(addresses, [[remote, remote]]),
  );
}

/** The rule in the user's words, such as "sg-1 (web) allows TCP port 80 from 0.0.0.0/0". */
export function quote(seen: Sighting, { rule }: Permission, { groups }: Intent): string {
  const ip = numberToAddress(seen.local);
  const nic = interfacesOf(seen.subnet).find(({ addresses }) => addresses.some((held) => held.ip === ip));
  const holdsRule = ({ id, rules }: GroupIntent) =>
    nic?.groupIds.includes(id) === true && rules.some((each) => wordsFor(each) === wordsFor(rule));
  const group = groups.find(holdsRule);
  const name = group?.name === undefined ? '' : ` (${group.name})`;
  return `${group?.id ?? 'A group'}${name} allows ${wordsFor(rule)}`;
}

function wordsFor(rule: GroupRule): string {
  return `${describeTraffic(trafficRange(rule))} ${rule.direction === 'ingress' ? 'from' : 'to'} ${peerOf(rule)}`;
}

/** The address of a neighbour whose groups do not allow the packet, by preference one with a public address. */
export function neighbourAgainst(seen: Sighting): string | undefined {
  const against = seen.subnet.cohorts.filter((cohort) => allowing(cohort, seen).length === 0);
  const [first] = [...against.flatMap(({ exposed }) => exposed), ...against.flatMap(({ addresses }) => addresses)];
  return first && numberToAddress(first[0]);
}
