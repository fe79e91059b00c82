import type { NativeGroup, NativeRule } from '../src/cloudstack/commands/network.ts';
import { plainRules, ruleKey } from './group-rules.ts';
import { derivedId, idFromUuid } from './ids.ts';
import { ALL_TRAFFIC, allowAllRule, DIRECTIONS } from './network-defaults.ts';
import type { Direction, GroupRule } from './network-intent.ts';
import type { Group, Rule } from './network-model.ts';
import { ALL, fromCloudTraffic, hasPorts, ICMP } from './protocols.ts';

export const isEgress = ({ direction }: Pick<GroupRule, 'direction'>): boolean => direction === 'egress';

/** CloudStack leaves egress open until a group has an egress rule, in each IP family. These admit nothing. */
export const CLOSING_RULES: GroupRule[] = ['0.0.0.0/32', '::/128'].map((cidr) => ({
  ...ALL_TRAFFIC,
  direction: 'egress',
  peer: { cidr },
}));

/** An all-protocol rule for a whole family makes KVM hosts of 4.23 stop tracking connections. */
const HALVES: Record<string, string[] | undefined> = {
  '0.0.0.0/0': ['0.0.0.0/1', '128.0.0.0/1'],
  '::/0': ['::/1', '8000::/1'],
};

/** CloudStack takes no wildcard code beside an ICMP type. Types that are not listed have just the code 0. */
const LAST_ICMP_CODE: Record<number, number | undefined> = { 3: 15, 5: 3, 11: 1, 12: 2 };

/** The CloudStack rules that one EC2 rule is written as. */
export function nativeForms(rule: GroupRule): GroupRule[] {
  // CloudStack would read this range as every port. Nothing can listen on port 0, so no rule is needed.
  if (hasPorts(rule.protocol) && rule.to === 0) return [];
  const halves = rule.protocol === ALL && 'cidr' in rule.peer ? HALVES[rule.peer.cidr] : undefined;
  if (halves) return halves.map((cidr) => ({ ...rule, peer: { cidr } }));
  if (rule.protocol !== ICMP || rule.from === -1 || rule.to !== -1) return [rule];
  return Array.from({ length: (LAST_ICMP_CODE[rule.from] ?? 0) + 1 }, (_, code) => ({ ...rule, to: code }));
}

/** A group's rules just as CloudStack has them. It names a source group by account and name, never by id. */
export function nativeRulesOf(group: NativeGroup, all: readonly NativeGroup[]): (GroupRule & { uuid: string })[] {
  function peerOf({ cidr, account = '', securitygroupname = '' }: NativeRule): GroupRule['peer'] {
    if (cidr !== undefined) return { cidr };
    const own = (group.account ?? account) === account && all.find(({ name }) => name === securitygroupname);
    return { groupId: own ? idFromUuid('sg', own.id) : derivedId('sg', account, securitygroupname) };
  }
  const read = (direction: Direction) => (rule: NativeRule) => ({
    ...fromCloudTraffic(rule),
    direction,
    peer: peerOf(rule),
    uuid: rule.ruleid,
  });
  return DIRECTIONS.flatMap((direction) => group[`${direction}rule`].map(read(direction)));
}

/**
 * A native group as it behaves. The record supplies ids, descriptions and the form in which a rule was written,
 * but only for rules that CloudStack still has, or is about to get.
 */
export function toGroup(row: NativeGroup, all: readonly NativeGroup[], vpcId: string, record?: Group): Group {
  const id = idFromUuid('sg', row.id);
  const actual = nativeRulesOf(row, all);
  const present = new Set(actual.map(ruleKey));
  const { added = [], removed = [] } = record?.unsent ?? {};
  const isAdded = new Set(added.map(ruleKey));
  const isHeld = (rule: GroupRule): boolean =>
    isAdded.has(ruleKey(rule)) ||
    present.has(ruleKey(rule)) ||
    nativeForms(rule).every((form) => present.has(ruleKey(form)));
  const recorded = (record?.rules ?? []).filter((rule) => plainRules([rule]).every(isHeld));
  const known = [...plainRules(recorded), ...removed];
  const explained = new Set([...CLOSING_RULES, ...known, ...known.flatMap(nativeForms)].map(ruleKey));
  const others = actual
    .filter((rule) => !explained.has(ruleKey(rule)))
    .map(({ uuid, ...rule }): Rule => ({ ...rule, id: idFromUuid('sgr', uuid) }));
  const isEgressOpen = row.egressrule.length === 0 && ![...added, ...removed].some(isEgress);
  return {
    ...record,
    id,
    vpcId,
    uuid: row.id,
    name: record?.name ?? row.name,
    description: record?.description ?? row.description ?? '',
    rules: [...recorded, ...others, ...(isEgressOpen ? [allowAllRule(id, 'egress')] : [])],
  };
}
