import pLimit from 'p-limit';
import type { Subnet } from '../../../../mappings/network-model.ts';
import type { AclRule } from '../../../../mappings/router-model.ts';
import { ruleParams } from '../../../../mappings/router-rules.ts';
import type { Cloud } from '../../../cloudstack/cloud.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import { supports } from '../../../cloudstack/releases.ts';
import type { Step } from '../../../policy/plan/step.ts';
import { ACL_REASON } from '../state/marks.ts';

// Writes single ACL items. On a list that a router has, each call is one update of that router.

const PARALLEL_JOBS = 8;

const paramsOf = (rule: AclRule) => ({ ...ruleParams(rule), reason: ACL_REASON });

export async function editItem(cloud: Cloud, aclid: string | undefined, step: Step<AclRule>): Promise<void> {
  if (step.op === 'create') await cloud.call('createNetworkACL', { aclid, ...paramsOf(step.rule) });
  else if (step.op === 'update') await cloud.call('updateNetworkACLItem', { id: step.id, ...paramsOf(step.rule) });
  else await cloud.call('deleteNetworkACL', { id: step.id });
}

/** Only for a list that no router has: each job sends the whole list, and an older one could arrive last. */
export async function inParallel<T>(items: readonly T[], write: (item: T) => Promise<unknown>): Promise<void> {
  const limit = pLimit(PARALLEL_JOBS);
  const failures: unknown[] = [];
  const writeUnlessFailed = async (item: T): Promise<void> => {
    if (failures.length === 0) await write(item).catch((error: unknown) => failures.push(error));
  };
  await Promise.all(items.map((item) => limit(writeUnlessFailed, item)));
  if (failures.length > 0) throw failures[0];
}

/** Whether the caller's role has a command. CloudStack says no with an error, not with an empty list. */
export async function mayCall(cloud: Cloud, command: string): Promise<boolean> {
  const apis = await cloud.catalog('listApis', { name: command }).catch((error: unknown) => {
    if (isRefusal(error)) return [];
    throw error;
  });
  return apis.some(({ name }) => name === command);
}

/** The stock User role lacks the command. */
const mayImport = async (cloud: Cloud): Promise<boolean> =>
  (await supports(cloud, 'aclImport')) && mayCall(cloud, 'importNetworkACL');

/** Takes the steps in order. Where it may, it adds all the new items in one update, which is always safe to do first. */
export async function editInPlace(cloud: Cloud, { aclListUuid: aclid }: Subnet, steps: Step<AclRule>[]): Promise<void> {
  const firstOther = steps.findIndex(({ op }) => op !== 'create');
  const additions = steps.slice(0, firstOther === -1 ? undefined : firstOther);
  let remaining = steps;
  if (steps.length > 2 && additions.length > 1 && (await mayImport(cloud))) {
    const rules = additions.map(({ rule }) => ({ ...paramsOf(rule), cidrlist: rule.cidrs.join() }));
    await cloud.call('importNetworkACL', { aclid, rules });
    // An import skips what it does not like, and says nothing.
    const numbers = new Set((await cloud.list('listNetworkACLs', { aclid })).map(({ number }) => number));
    remaining = [...additions.filter(({ rule }) => !numbers.has(rule.number)), ...steps.slice(additions.length)];
  }
  for (const step of remaining) await editItem(cloud, aclid, step);
}
