import type { Direction, GroupIntent, GroupRule } from '../../../mappings/network-intent.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { fromCidrs, type Range, type Ranges } from '../sets/ranges.ts';
import { trafficRange } from '../sets/traffic.ts';

/** A group's rule, with the sets that it selects. */
export interface Permission {
  rule: GroupRule;
  traffic: Range;
  addresses: Ranges;
}

export interface Group {
  /** Equal for groups that have the same rules. */
  signature: number;
  permissions: Permission[];
  permits: Record<Direction, Packets>;
}

export function allowedBy(permissions: Permission[], direction: Direction): Packets {
  const own = permissions.filter(({ rule }) => rule.direction === direction);
  return packets.union(own.map(({ traffic, addresses }) => packets.product([traffic], addresses)));
}

/** Turns groups into sets, each when it is first asked for. `membersOf` gives what a group reference matches. */
export function groupResolver(groups: GroupIntent[], membersOf: (groupId: string) => Ranges): (id: string) => Group {
  const rulesOf = new Map(groups.map((group) => [group.id, group.rules]));
  const byId = new Map<string, Group>();
  const byRules = new Map<string, Group>();

  const resolve = (rules: GroupRule[]): Group => {
    const permissions = rules.map((rule) => ({
      rule,
      traffic: trafficRange(rule),
      addresses: 'cidr' in rule.peer ? fromCidrs([rule.peer.cidr]) : membersOf(rule.peer.groupId),
    }));
    const permits = { ingress: allowedBy(permissions, 'ingress'), egress: allowedBy(permissions, 'egress') };
    return { signature: byRules.size, permissions, permits };
  };

  return (id) => {
    let group = byId.get(id);
    if (group) return group;
    const rules = rulesOf.get(id) ?? [];
    const text = rules
      .map((rule) => `${rule.direction} ${rule.protocol} ${rule.from} ${rule.to} ${peerOf(rule)}`)
      .join();
    group = byRules.get(text) ?? resolve(rules);
    byRules.set(text, group);
    byId.set(id, group);
    return group;
  };
}

export function peerOf({ peer }: GroupRule): string {
  return 'cidr' in peer ? peer.cidr : peer.groupId;
}
