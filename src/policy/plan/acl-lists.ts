import type { Direction } from '../../../mappings/network-intent.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import { finalDeny } from '../router/acl-items.ts';
import { admittedBy, ANYWHERE } from '../router/matches.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { aclEdits } from './acl-edits.ts';
import type { Existing, Step } from './step.ts';

/** One tier's list: the gateway's items, the allows that it should have, and the items that a user added. */
export interface List {
  subnetId: string;
  current: Existing<AclRule>[];
  wanted: AclRule[];
  foreign: AclRule[];
}

export function deniesAll(rule: AclRule): boolean {
  return rule.action === 'deny' && rule.protocol === 'all' && rule.cidrs.includes(ANYWHERE);
}

export function inDirection<T extends AclRule>(items: T[], direction: Direction): T[] {
  return items.filter((item) => item.direction === direction).sort((a, b) => a.number - b.number);
}

/** What the router admits under these items. It passes egress that none of them matches. */
export function admitted(items: AclRule[], direction: Direction): Packets {
  return admittedBy(inDirection(items, direction), direction === 'egress' ? packets.EVERY_PACKET : packets.NO_PACKETS);
}

function finalDenyOf({ subnetId, current }: List): Existing<AclRule> | undefined {
  const { number } = finalDeny(subnetId);
  return inDirection(current, 'egress').find((item) => deniesAll(item) && item.number >= number);
}

/** The step that gives a list its final deny, if it has none. */
export function sealing(list: List): Step<AclRule>[] {
  if (finalDenyOf(list)) return [];
  const rule = finalDeny(list.subnetId);
  const taken = numbersIn(list);
  while (taken.has(rule.number)) rule.number++;
  return [{ op: 'create', rule }];
}

/** The edits that bring a sealed list to what is wanted. */
export function listEdits(list: List): Step<AclRule>[] {
  const taken = numbersIn(list);
  const last = { ingress: denyAheadOfForeign(list), egress: finalDenyOf(list) };
  return (['ingress', 'egress'] as const).flatMap((direction) => {
    const deny = last[direction];
    const items = inDirection(list.current, direction).filter((item) => item !== deny);
    const isHidden = (item: AclRule) => deny !== undefined && item.number > deny.number;
    const allows = inDirection(list.wanted, direction);
    // A deny would hide all but the first CIDR of an item.
    const wanted = deny ? allows.flatMap((rule) => rule.cidrs.map((cidr) => ({ ...rule, cidrs: [cidr] }))) : allows;
    return [
      ...aclEdits(
        items.filter((item) => !isHidden(item)),
        wanted,
        taken,
      ),
      ...items.filter(isHidden).map((rule): Step<AclRule> => ({ op: 'delete', id: rule.id, rule })),
    ];
  });
}

/** Older releases ended ingress in a deny too. It stays while it keeps an allow that a user added out of force. */
function denyAheadOfForeign({ current, foreign }: List): Existing<AclRule> | undefined {
  const allows = inDirection(foreign, 'ingress').filter(({ action }) => action === 'allow');
  return inDirection(current, 'ingress').find(
    (item) => deniesAll(item) && allows.some(({ number }) => number > item.number),
  );
}

function numbersIn({ current, foreign }: List): Set<number> {
  return new Set([...current, ...foreign].map(({ number }) => number));
}
