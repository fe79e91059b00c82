import { z } from 'zod';
import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { reasonsFor, TRANSITIONS } from '../../../../mappings/instance-states.ts';
import { withoutAttachments } from '../../../../mappings/instances.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { load } from '../../../engine/resource.ts';
import { overlay, storedTags } from '../../../engine/tags/stored.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ensureStopped, isVmBusy, readVm } from '../../catalog/index.ts';
import { releaseNetwork } from '../../network/index.ts';
import { releaseDisks } from '../../storage/index.ts';
import { instances } from './kind.ts';
import { endedInstances, forgetInstance, recordRefusal, type EndedInstance } from './records.ts';

const terminationSchema = z.object({
  uuid: z.string(),
  isForced: z.boolean().optional(),
  ignoresProtection: z.boolean().optional(),
});

type Termination = z.infer<typeof terminationSchema>;

interface Teardown extends Termination {
  /** The launch that is being undone. */
  launch?: Run<object>;
}

/** From 4.20 the caller's role must allow it, as well as the account's setting. */
const mayExpunge = async ({ cloud, caller }: Context): Promise<boolean> =>
  (await cloud.capabilities()).allowuserexpungerecovervm && caller.may('expungeVirtualMachine');

/** A termination does not wait for a job that is under way, as that may hang. An undo waits for its own deploy. */
async function stopForGood(ctx: Context, { uuid, isForced, launch }: Teardown): Promise<VirtualMachine | undefined> {
  const vm = await readVm(ctx, uuid);
  if (!vm || (vm.state === 'Stopped' && !isVmBusy(vm))) return vm;
  return ensureStopped(ctx, uuid, isForced || (!launch && isVmBusy(vm)) ? ['forced', 'gently'] : ['gently', 'forced']);
}

/** A VM that cannot be expunged lingers with all that it holds, so everything is taken from it first. */
export async function destroyVm(ctx: Context, teardown: Teardown): Promise<void> {
  const { uuid, launch } = teardown;
  const vm = await stopForGood(ctx, teardown);
  if (vm?.deleteprotection && (teardown.ignoresProtection || launch)) {
    await ctx.cloud.call('updateVirtualMachine', { id: uuid, deleteprotection: false });
  }
  const pinned = await releaseDisks(ctx, uuid, launch);
  const destroy = async (expunge: boolean): Promise<void> => {
    await releaseNetwork(ctx, { launchId: launch?.id, vmUuid: uuid, park: vm !== undefined && !expunge });
    const volumeids = pinned.length > 0 ? pinned : undefined;
    if (vm) await ctx.cloud.call('destroyVirtualMachine', { id: uuid, expunge: expunge || undefined, volumeids });
  };
  const expunge = await mayExpunge(ctx);
  await destroy(expunge).catch((error: unknown) => {
    // A VM that has backups can be destroyed, but not expunged.
    if (!expunge || !isRefusal(error, /backup/i)) throw error;
    return destroy(false);
  });
  // CloudStack has only now let go of the disks that an instance snapshot or a backup held.
  if (pinned.length > 0) await releaseDisks(ctx, uuid, launch);
}

async function lastViewOf(ctx: Context, id: string, failure: Failure | undefined): Promise<EndedInstance | undefined> {
  const [instance] = await load(ctx, instances, { ids: [id] });
  if (!instance) return undefined;
  const at = new Date();
  const view = { ...withoutAttachments(instance.view), ...reasonsFor({ at, failure }) };
  const tags = (instance.tags ?? []).map(({ key, value }) => ({ key, value }));
  return { id, view, tags, at, isTerminated: false };
}

/** Destroys an instance's VM, and leaves a record to be shown in its place. */
export async function endInstance(
  run: Run<object>,
  ctx: Context,
  teardown: Teardown,
  failure?: Failure,
): Promise<void> {
  const id = idFromUuid('i', teardown.uuid);
  let ended: EndedInstance | undefined;
  if (!(await ctx.records.get(endedInstances, id))?.isTerminated) {
    // The step's name is part of the store's format.
    ended = await run.step('remains', () => lastViewOf(ctx, id, failure));
    await ctx.transact((tx) => {
      if (ended) tx.records.put(endedInstances, { ...ended, at: new Date() });
    });
    await destroyVm(ctx, teardown);
  }
  await ctx.transact(async (tx) => {
    if (ended) {
      const tags = overlay(ended.tags, await tx.records.get(storedTags, id));
      tx.records.put(endedInstances, { ...ended, tags, at: new Date(), isTerminated: true });
    }
    forgetInstance(tx, id);
  });
}

/** Has an instance whose teardown will not go on show as CloudStack has it. */
export async function cancelEnding(tx: Transaction, uuid: string): Promise<void> {
  const id = idFromUuid('i', uuid);
  if ((await tx.records.get(endedInstances, id))?.isTerminated === false) tx.records.remove(endedInstances, id);
}

export const terminating: Workflow<Termination> = {
  name: TRANSITIONS.terminate,
  schema: terminationSchema,
  finish: (run, ctx) => endInstance(run, ctx, run.state),
  // There is no way back. A refusal, such as for a snapshot under way, is met by trying again later.
  undo: async (run, ctx, failure) => failure && endInstance(run, ctx, run.state),
  async onStopped({ uuid }, tx, failure) {
    await cancelEnding(tx, uuid);
    await recordRefusal(tx, uuid, 'terminated', failure);
  },
};
