import type { AclRule, AddressRule, CloudRule, EgressRule } from '../../mappings/router-model.ts';
import { afterSteps, narrowing } from './plan/acl-edits.ts';
import { inDirection, type List } from './plan/acl-lists.ts';
import { planAcls } from './plan/acl-order.ts';
import { planAddresses } from './plan/addresses.ts';
import { planFirewalls } from './plan/firewalls.ts';
import type { Existing, Step } from './plan/step.ts';
import * as packets from './sets/packets.ts';

export type { Existing, Step };

const isItem = <T extends CloudRule>(rule: T): rule is T & AclRule => rule.kind === 'acl';
const isEgress = <T extends CloudRule>(rule: T): rule is T & EgressRule => rule.kind === 'egress';
const isOnAddress = <T extends CloudRule>(rule: T): rule is T & AddressRule => !isItem(rule) && !isEgress(rule);

/**
 * The calls that take CloudStack from `current` to rules that admit what `wanted` does. Run in order, no step admits
 * a packet that neither state admits, so a plan can stop anywhere and be made again from what it left.
 * `foreign` holds the rules that a user added. They are left as they are.
 */
export function planSteps(current: Existing[], wanted: CloudRule[], foreign: CloudRule[] = []): Step[] {
  const addresses = planAddresses(current.filter(isOnAddress), wanted.filter(isOnAddress), foreign.filter(isOnAddress));
  const guarded = listsIn(current, wanted, foreign).map((list) => {
    const limits = addresses.limits.filter(({ subnetId }) => subnetId === list.subnetId).map(({ limit }) => limit);
    const steps = limits.length > 0 ? narrowing(inDirection(list.current, 'ingress'), packets.common(limits)) : [];
    return { steps, list: { ...list, current: afterSteps(list.current, steps) } };
  });
  return [
    ...guarded.flatMap(({ steps }) => steps),
    ...addresses.closing,
    ...planAcls(guarded.map(({ list }) => list)),
    ...planFirewalls<EgressRule>(current.filter(isEgress), wanted.filter(isEgress), foreign.filter(isEgress)),
    ...addresses.opening,
  ];
}

function listsIn(current: Existing[], wanted: CloudRule[], foreign: CloudRule[]): List[] {
  const subnetIds = new Set([...wanted, ...current].filter(isItem).map(({ subnetId }) => subnetId));
  return [...subnetIds].map((subnetId) => {
    const itemsIn = <T extends CloudRule>(rules: T[]) =>
      rules.filter(isItem).filter((item) => item.subnetId === subnetId);
    const allows = itemsIn(wanted).filter(({ action }) => action === 'allow');
    return { subnetId, current: itemsIn(current), wanted: allows, foreign: itemsIn(foreign) };
  });
}
