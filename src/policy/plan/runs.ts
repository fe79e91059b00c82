import type { AclRule, CloudRule } from '../../../mappings/router-model.ts';
import * as packets from '../sets/packets.ts';
import { includes } from '../sets/ranges.ts';
import { ALL_TRAFFIC, NAMED_PROTOCOLS, selectorRange } from '../sets/traffic.ts';
import { afterSteps } from './acl-edits.ts';
import { admitted } from './acl-lists.ts';
import type { Existing, Step } from './step.ts';

/** Consecutive steps on one tier's list. A new list with `result` can take the place of them all. */
export interface ListRun {
  subnetId: string;
  steps: Step<AclRule>[];
  /** The gateway's items after these steps. */
  result: AclRule[];
  /** No later step names an item of this list. */
  isLast: boolean;
  /** An empty list lets everything out and nothing in. Here that opens nothing that the tier's rules forbid. */
  survivesEmptyList: boolean;
  /** The list allows nothing, before these steps or after them. */
  startsOrEndsClosed: boolean;
}

export interface Tables {
  current: Existing[];
  foreign: CloudRule[];
  /** As `compile` gives it. */
  sendingAnyProtocol: string[];
}

const isListStep = (step: Step): step is Step<AclRule> => step.rule.kind === 'acl';

/** The same plan, with the steps on ACL lists gathered into runs. */
export function inRuns(steps: Step[], tables: Tables): (ListRun | Step)[] {
  const parts: (Step | [Step<AclRule>, ...Step<AclRule>[]])[] = [];
  for (const step of steps) {
    const open = parts.at(-1);
    if (!isListStep(step)) parts.push(step);
    else if (Array.isArray(open) && open[0].rule.subnetId === step.rule.subnetId) open.push(step);
    else parts.push([step]);
  }

  const lists = new Map<string, Existing<AclRule>[]>();
  return parts.map((part, index) => {
    if (!Array.isArray(part)) return part;
    const { subnetId } = part[0].rule;
    const itemsIn = <T extends CloudRule>(rules: T[]) =>
      rules.filter((rule): rule is T & AclRule => rule.kind === 'acl' && rule.subnetId === subnetId);
    const before = lists.get(subnetId) ?? itemsIn(tables.current);
    const result = afterSteps(before, part);
    lists.set(subnetId, result);

    const later = parts
      .slice(index + 1)
      .flat()
      .filter(isListStep);
    const sendsAnyProtocol = tables.sendingAnyProtocol.includes(subnetId) && !later.some(closesNumberedIngress);
    const open = packets.everywhere(sendsAnyProtocol ? NAMED_PROTOCOLS : ALL_TRAFFIC);
    const isOpen = (items: AclRule[]) =>
      packets.includes(admitted([...items, ...itemsIn(tables.foreign)], 'egress'), open);
    const hasForeignDeny = itemsIn(tables.foreign).some(
      ({ action, direction }) => action === 'deny' && direction === 'egress',
    );
    return {
      subnetId,
      steps: part,
      result,
      isLast: !later.some(({ rule }) => rule.subnetId === subnetId),
      survivesEmptyList: !hasForeignDeny && [before, result].some(isOpen),
      startsOrEndsClosed: [before, result].some((items) => items.every(({ action }) => action === 'deny')),
    };
  });
}

function closesNumberedIngress({ op, rule }: Step<AclRule>): boolean {
  return op !== 'create' && rule.direction === 'ingress' && !includes(NAMED_PROTOCOLS, [selectorRange(rule)]);
}
