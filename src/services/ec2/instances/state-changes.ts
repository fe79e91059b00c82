import type { InstanceStateChange, InstanceStateName } from '@aws-sdk/client-ec2';
import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { toState } from '../../../../mappings/instance-states.ts';
import {
  instances,
  isIn,
  rebootInstances,
  refuseIfProtected,
  startInstances,
  stopInstances,
  terminateInstances,
  type InstanceResource,
} from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { findAll } from '../../../engine/resource.ts';

const wrongState = ({ id }: InstanceResource, change: string): Ec2Error =>
  new Ec2Error('IncorrectInstanceState', `The instance '${id}' is not in a state from which it can be ${change}.`);

const changeOf = ({ id, view }: InstanceResource, next: InstanceStateName | false): InstanceStateChange => ({
  InstanceId: id,
  PreviousState: view.State,
  CurrentState: next ? toState(next) : view.State,
});

const start = defineAction('StartInstances', {
  commands: ['startVirtualMachine', 'listVirtualMachines', 'listEvents'],
  accepts: ['InstanceIds'],
  limits: 'A start that finds no capacity ends in `stopped`, with a `StateReason`.',
  async run({ InstanceIds }, ctx) {
    const targets = await findAll(ctx, instances, InstanceIds);
    const unfit = targets.find((each) => !isIn(each, 'stopped', 'pending', 'running'));
    if (unfit) throw wrongState(unfit, 'started');
    const needsStart = (each: InstanceResource): boolean => isIn(each, 'stopped');
    return ctx.commit(async (tx) => {
      await startInstances(tx, targets.filter(needsStart));
      return { StartingInstances: targets.map((each) => changeOf(each, needsStart(each) && 'pending')) };
    });
  },
});

const stop = defineAction('StopInstances', {
  commands: ['stopVirtualMachine', 'listVirtualMachines', 'listEvents'],
  accepts: ['InstanceIds', 'Force', 'SkipOsShutdown'],
  refused: { Hibernate: computeDifferences.hibernate },
  limits: 'A stop that CloudStack refuses ends in `running`, with a `StateReason`.',
  async run({ InstanceIds, Force = false, SkipOsShutdown = false }, ctx) {
    const targets = await findAll(ctx, instances, InstanceIds);
    const unfit = targets.find((each) => isIn(each, 'shutting-down', 'terminated'));
    if (unfit) throw wrongState(unfit, 'stopped');
    const isForced = Force || SkipOsShutdown;
    const needsStop = (each: InstanceResource): boolean =>
      isIn(each, 'pending', 'running') || (isForced && isIn(each, 'stopping'));
    return ctx.commit(async (tx) => {
      await refuseIfProtected(tx, targets, 'stopped');
      await stopInstances(tx, targets.filter(needsStop), isForced);
      return { StoppingInstances: targets.map((each) => changeOf(each, needsStop(each) && 'stopping')) };
    });
  },
});

const reboot = defineAction('RebootInstances', {
  commands: ['rebootVirtualMachine', 'listVirtualMachines', 'listEvents'],
  accepts: ['InstanceIds'],
  async run({ InstanceIds }, ctx) {
    const targets = await findAll(ctx, instances, InstanceIds);
    const halted = targets.find((each) => isIn(each, 'stopping', 'stopped'));
    if (halted) {
      throw new Ec2Error('IncorrectState', `Cannot reboot the instance '${halted.id}', which is not running.`);
    }
    // As in EC2, a terminated instance is passed over.
    const live = targets.filter((each) => isIn(each, 'pending', 'running'));
    await ctx.commit((tx) => rebootInstances(tx, live));
    return {};
  },
});

const terminate = defineAction('TerminateInstances', {
  commands: ['destroyVirtualMachine', 'stopVirtualMachine', 'listVirtualMachines', 'listCapabilities'],
  accepts: ['InstanceIds', 'Force', 'SkipOsShutdown'],
  limits: 'Without the right to expunge, the VM lingers in CloudStack, and on a shared network keeps its address.',
  async run({ InstanceIds, Force = false, SkipOsShutdown = false }, ctx) {
    const targets = await findAll(ctx, instances, InstanceIds);
    return ctx.commit(async (tx) => {
      await terminateInstances(tx, targets, { isForced: Force || SkipOsShutdown });
      return {
        TerminatingInstances: targets.map((each) => changeOf(each, !isIn(each, 'terminated') && 'shutting-down')),
      };
    });
  },
});

export const stateChangeActions = [start, stop, reboot, terminate];
