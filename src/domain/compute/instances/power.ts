import type { InstanceStateName } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { stateOfVm, TRANSITIONS } from '../../../../mappings/instance-states.ts';
import type { PowerEventType } from '../../../../mappings/vm-history.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ensureRunning, ensureStopped, idleVm } from '../../catalog/index.ts';
import { connectInstance, disconnectInstance } from '../../network/index.ts';
import { isStillWanted } from './history.ts';
import { instanceRecords, recordRefusal, updateInstance } from './records.ts';

const powerSchema = z.object({
  uuid: z.string(),
  isForced: z.boolean().optional(),
  lastEventId: z.string().optional(),
});

type PowerChange = z.infer<typeof powerSchema>;

/** Waits for the job that an earlier try may have started. If the VM is not then in this state, it has moved on. */
async function hasReached(ctx: Context, uuid: string, state: InstanceStateName): Promise<boolean> {
  const vm = await idleVm(ctx, uuid);
  return vm !== undefined && stateOfVm(vm) === state;
}

/** What an earlier try sent may have failed while it was waited for, and is then due again. */
async function isDue(run: Run<PowerChange>, ctx: Context, type: PowerEventType): Promise<boolean> {
  if (await isStillWanted(run, ctx, type)) return true;
  await idleVm(ctx, run.state.uuid);
  return isStillWanted(run, ctx, type);
}

const recordFailedStart = ({ uuid }: PowerChange, tx: Transaction, failure: Failure): Promise<void> =>
  updateInstance(tx, uuid, { halt: { at: new Date(), failure }, refusal: undefined });

/** A change that is refused or given up leaves the VM as it was, and the instance says why. */
function showingRefusal(change: string): Pick<Workflow<PowerChange>, 'undo' | 'onStopped'> {
  return {
    async undo({ state }, ctx, failure) {
      if (failure) await ctx.transact((tx) => recordRefusal(tx, state.uuid, change, failure));
    },
    onStopped: ({ uuid }, tx, failure) => recordRefusal(tx, uuid, change, failure),
  };
}

export const starting: Workflow<PowerChange> = {
  name: TRANSITIONS.start,
  schema: powerSchema,
  async finish(run, ctx) {
    const { uuid } = run.state;
    const mustStart = await isDue(run, ctx, 'VM.START');
    if (!mustStart && !(await hasReached(ctx, uuid, 'running'))) return;
    await connectInstance(ctx, uuid);
    if (mustStart) await ensureRunning(ctx, uuid);
    await ctx.transact((tx) =>
      updateInstance(tx, uuid, { startedAt: new Date(), halt: undefined, refusal: undefined }),
    );
  },
  async undo({ state }, ctx, failure) {
    if (!failure || !(await hasReached(ctx, state.uuid, 'stopped'))) return;
    await ctx.transact((tx) => recordFailedStart(state, tx, failure));
    await disconnectInstance(ctx, state.uuid);
  },
  onStopped: recordFailedStart,
};

export const stopping: Workflow<PowerChange> = {
  name: TRANSITIONS.stop,
  schema: powerSchema,
  async finish(run, ctx) {
    const { uuid, isForced } = run.state;
    const isStopped = (await isDue(run, ctx, 'VM.STOP'))
      ? await ensureStopped(ctx, uuid, isForced ? ['forced', 'gently'] : ['gently'])
      : await hasReached(ctx, uuid, 'stopped');
    if (!isStopped) return;
    await ctx.transact((tx) => updateInstance(tx, uuid, { halt: { at: new Date() }, refusal: undefined }));
    await disconnectInstance(ctx, uuid);
  },
  ...showingRefusal('stopped'),
};

export const rebooting: Workflow<PowerChange> = {
  name: 'reboot-instance',
  schema: powerSchema,
  async finish(run, ctx) {
    const { uuid } = run.state;
    if (!(await isDue(run, ctx, 'VM.REBOOT')) || !(await hasReached(ctx, uuid, 'running'))) return;
    await run.job('reboot', 'rebootVirtualMachine', { id: uuid });
    await ctx.transact((tx) => tx.records.update(instanceRecords, idFromUuid('i', uuid), { refusal: undefined }));
  },
  ...showingRefusal('rebooted'),
};
