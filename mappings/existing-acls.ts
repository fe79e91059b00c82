import type { AclItem, CloudTraffic, FirewallRule } from '../src/cloudstack/commands/network.ts';
import { ALL_TRAFFIC, DIRECTIONS, EVERYWHERE } from './network-defaults.ts';
import type { AclEntry } from './network-intent.ts';
import { ALL, fromCloudTraffic } from './protocols.ts';

// The rules of a network that was made in CloudStack, as the entries of a network ACL.

type Verdict = Pick<AclEntry, 'direction' | 'action' | 'number'>;

const OPEN_EGRESS: AclEntry = { ...ALL_TRAFFIC, direction: 'egress', action: 'allow', number: 1, cidr: EVERYWHERE };

const entriesOf = (rule: CloudTraffic, cidrs: string | undefined, verdict: Verdict): AclEntry[] =>
  (cidrs || EVERYWHERE).split(',').map((cidr) => ({ ...fromCloudTraffic(rule), ...verdict, cidr: cidr.trim() }));

/** An entry has one CIDR and a number of its own, so the entries after a rule with several may move up. */
function numbered(entries: AclEntry[]): AclEntry[] {
  return DIRECTIONS.flatMap((direction) => {
    let last = 0;
    return entries
      .filter((entry) => entry.direction === direction)
      .map((entry) => ({ ...entry, number: (last = Math.max(entry.number, last + 1)) }));
  });
}

export function tierEntries(items: readonly AclItem[]): AclEntry[] {
  const entries = items
    .toSorted((a, b) => a.number - b.number)
    .flatMap((item) =>
      entriesOf(item, item.cidrlist, {
        number: item.number,
        direction: item.traffictype === 'Ingress' ? 'ingress' : 'egress',
        action: item.action === 'Allow' ? 'allow' : 'deny',
      }),
    );
  // The router passes outbound traffic that no item matches.
  const decidesAll = entries.some(
    (each) => each.direction === 'egress' && each.protocol === ALL && each.cidr === EVERYWHERE,
  );
  return numbered(decidesAll ? entries : [...entries, OPEN_EGRESS]);
}

/** Egress rules are exceptions to the network's policy: they deny where it is open. */
export function isolatedEntries(
  ingress: readonly FirewallRule[],
  egress: readonly FirewallRule[],
  isEgressOpen: boolean,
): AclEntry[] {
  const action = isEgressOpen ? 'deny' : 'allow';
  return numbered([
    ...ingress.flatMap((rule) => entriesOf(rule, rule.cidrlist, { number: 1, direction: 'ingress', action: 'allow' })),
    ...egress.flatMap((rule) => entriesOf(rule, rule.destcidrlist, { number: 1, direction: 'egress', action })),
    ...(isEgressOpen ? [OPEN_EGRESS] : []),
  ]);
}
