import type { InstanceStateChange, InstanceStateName } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { isAcknowledged, toState } from '../../../../mappings/instance-states.ts';
import {
  instances,
  isIn,
  isStopProtected,
  isTerminationProtected,
  protectedError,
  rebooting,
  starting,
  stopping,
  terminating,
  type InstanceResource,
} from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { findAll } from '../../../engine/resource.ts';
import type { Workflow } from '../../../engine/workers.ts';

const wrongState = ({ id }: InstanceResource, change: string): Ec2Error =>
  new Ec2Error('IncorrectInstanceState', `The instance '${id}' is not in a state from which it can be ${change}.`);

/** Queues an operation behind whatever else is happening to the instance. */
async function enqueue<Extra extends object>(
  ctx: Context,
  kind: Workflow<{ uuid: string } & Extra>,
  { id, vm, uuid = vm?.id }: InstanceResource,
  extra: Extra,
): Promise<void> {
  if (uuid !== undefined) await ctx.workflows.begin(kind, { state: { uuid, ...extra }, resource: id });
}

const changeOf = ({ id, view }: InstanceResource, next: InstanceStateName | false): InstanceStateChange => ({
  InstanceId: id,
  PreviousState: view.State,
  CurrentState: next ? toState(next) : view.State,
});

const startInstances = defineAction('StartInstances', {
  commands: ['startVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceIds'],
  limits: 'A start that finds no capacity ends in `stopped`, with a `StateReason`.',
  async run({ InstanceIds }, ctx) {
    const targets = await findAll(ctx, instances, InstanceIds);
    const unfit = targets.find((each) => !isIn(each, 'stopped', 'pending', 'running'));
    if (unfit) throw wrongState(unfit, 'started');
    for (const each of targets) if (isIn(each, 'stopped')) await enqueue(ctx, starting, each, {});
    return { StartingInstances: targets.map((each) => changeOf(each, isIn(each, 'stopped') && 'pending')) };
  },
});

const stopInstances = defineAction('StopInstances', {
  commands: ['stopVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceIds', 'Force', 'SkipOsShutdown'],
  limits: 'No hibernation. A pending instance is stopped once it has started.',
  async run({ InstanceIds, Force = false, SkipOsShutdown = false }, ctx) {
    const targets = await findAll(ctx, instances, InstanceIds);
    for (const each of targets) {
      if (isIn(each, 'shutting-down', 'terminated')) throw wrongState(each, 'stopped');
      if (isStopProtected(each)) throw protectedError(each.id, 'stopped', 'disableApiStop');
    }
    const isForced = Force || SkipOsShutdown;
    const needsStop = (each: InstanceResource): boolean =>
      isIn(each, 'pending', 'running') || (isForced && isIn(each, 'stopping'));
    for (const each of targets.filter(needsStop)) await enqueue(ctx, stopping, each, { isForced });
    return { StoppingInstances: targets.map((each) => changeOf(each, needsStop(each) && 'stopping')) };
  },
});

const rebootInstances = defineAction('RebootInstances', {
  commands: ['rebootVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceIds'],
  async run({ InstanceIds }, ctx) {
    const targets = await findAll(ctx, instances, InstanceIds);
    const halted = targets.find((each) => isIn(each, 'stopping', 'stopped'));
    if (halted)
      throw new Ec2Error('IncorrectState', `Cannot reboot the instance '${halted.id}', which is not running.`);
    // As in EC2, a terminated instance is passed over.
    for (const each of targets) if (isIn(each, 'pending', 'running')) await enqueue(ctx, rebooting, each, {});
    return {};
  },
});

export async function terminateAll(ctx: Context, targets: InstanceResource[], isForced = false): Promise<void> {
  for (const each of targets) {
    if (isTerminationProtected(each)) throw protectedError(each.id, 'terminated', 'disableApiTermination');
    if (isStopProtected(each)) throw protectedError(each.id, 'terminated', 'disableApiStop');
  }
  const underWay = (await ctx.workflows.inFlight(terminating)).filter(isAcknowledged);
  const doomed = new Set(underWay.map(({ resource }) => resource));
  for (const each of targets)
    if (!doomed.has(each.id)) await enqueue<{ isForced?: boolean }>(ctx, terminating, each, { isForced });
}

const terminateInstances = defineAction('TerminateInstances', {
  commands: ['destroyVirtualMachine', 'stopVirtualMachine', 'listVirtualMachines', 'listCapabilities'],
  accepts: ['InstanceIds', 'Force', 'SkipOsShutdown'],
  limits: 'Without the right to expunge, the VM lingers in CloudStack, and on a shared network keeps its address.',
  async run({ InstanceIds, Force = false, SkipOsShutdown = false }, ctx) {
    const targets = await findAll(ctx, instances, InstanceIds);
    await terminateAll(ctx, targets, Force || SkipOsShutdown);
    return {
      TerminatingInstances: targets.map((each) => changeOf(each, !isIn(each, 'terminated') && 'shutting-down')),
    };
  },
});

export const stateChangeActions = [startInstances, stopInstances, rebootInstances, terminateInstances];
