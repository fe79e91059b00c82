import { groupBy } from '../../../../mappings/group-by.ts';
import { compile } from '../../../policy/compile.ts';
import { packetsOf } from '../../../policy/router/matches.ts';
import * as packets from '../../../policy/sets/packets.ts';
import { toIntent } from '../../../policy/to-intent.ts';
import { addressesInUse } from '../interfaces/private-addresses.ts';
import { isMarkedAutomatic } from '../state/marks.ts';
import { localAddressOf, type FoundRule } from './found-rules.ts';
import type { RouterPass } from './pass.ts';

/**
 * Rules come before the static NAT, so these may be for a launch through another store. They admit nothing yet, and go
 * with their address if that stays unused. An address that the pass has not listed is newer than the pass.
 */
function awaitsMapping({ addresses }: RouterPass, { rule }: FoundRule): boolean {
  if (rule.kind !== 'firewall' || rule.ip !== '') return false;
  const row = addresses.find(({ id }) => id === rule.formerAddress);
  return !row || isMarkedAutomatic(row);
}

/**
 * Marked rules of living VMs that this store does not know: those launched through another store, or after this
 * one's backup. They stay for as long as the groups in their marks allow them, and none is added.
 */
export async function rulesOfUnknownInstances(
  pass: RouterPass,
  marked: readonly FoundRule[],
  known: ReadonlySet<string>,
): Promise<Set<FoundRule>> {
  const { ctx, state } = pass;
  const strangers = marked.filter(({ rule }) => rule.kind !== 'acl' && !known.has(localAddressOf(rule) ?? ''));
  const kept = new Set(strangers.filter((found) => awaitsMapping(pass, found)));
  for (const subnet of pass.subnets.filter(({ id }) => strangers.some(({ rule }) => rule.subnetId === id))) {
    const living = new Set(await addressesInUse(ctx, subnet));
    const own = strangers.filter(({ rule }) => rule.subnetId === subnet.id);
    for (const [ip, found] of groupBy(own, ({ rule }) => localAddressOf(rule) ?? '')) {
      if (!living.has(ip)) continue;
      ctx.reportDrift('instance', ip, 'an instance has rules of the gateway, but no record in this store');
      const marks = found.flatMap(({ mark = '' }) => mark.split(' '));
      const groupIds = state.groups.map(({ id }) => id).filter((id) => marks.includes(id));
      const interfaces = [{ id: ip, subnetId: subnet.id, groupIds, addresses: [{ ip, public: true }] }];
      // Compiled as for an isolated network, where each address has rules of its own.
      const intent = toIntent(state);
      const subnets = intent.subnets.map((each) => ({ ...each, kind: 'isolated' as const }));
      const allowed = compile({ ...intent, subnets, interfaces }).rules.filter(({ kind }) => kind !== 'nat');
      const isAllowed = ({ rule }: FoundRule): boolean =>
        packets.includes(packetsOf(allowed.filter(({ direction }) => direction === rule.direction)), packetsOf([rule]));
      for (const each of found.filter(isAllowed)) kept.add(each);
    }
  }
  return kept;
}
