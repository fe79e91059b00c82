import type { CloudRule } from '../../mappings/router-model.ts';
import { planAcls } from './plan/acl-order.ts';
import { planFirewalls } from './plan/firewalls.ts';
import type { Existing, Step } from './plan/step.ts';

export type { Existing, Step };

/**
 * The calls that take CloudStack from `current` to rules that admit what `wanted` does. Run in order, no step admits
 * a packet that neither state admits, so a plan can stop anywhere and be made again from what it left.
 */
export function planSteps(current: Existing[], wanted: CloudRule[]): Step[] {
  return [
    ...planAcls(
      current.filter((rule) => rule.kind === 'acl'),
      wanted.filter((rule) => rule.kind === 'acl'),
    ),
    ...planFirewalls(
      current.filter((rule) => rule.kind !== 'acl'),
      wanted.filter((rule) => rule.kind !== 'acl'),
    ),
  ];
}
