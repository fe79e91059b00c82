import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { reasonsFor, TRANSITIONS } from '../../../../mappings/instance-states.ts';
import { withoutAttachments } from '../../../../mappings/instances.ts';
import type { Context } from '../../../engine/context.ts';
import { load } from '../../../engine/resource.ts';
import { overlay, storedTags } from '../../../engine/tags/stored.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ensureStopped } from '../../catalog/index.ts';
import { releaseNetwork } from '../../network/index.ts';
import { releaseDisks } from '../../storage/index.ts';
import { instances } from './kind.ts';
import { forgetInstance, instanceRemains, type Remains } from './records.ts';

interface Teardown {
  uuid: string;
  isForced?: boolean;
  /** The launch that is being undone. */
  launch?: Run<object>;
}

/** From 4.20 it takes the role's leave as well as the setting's. */
const mayExpunge = async ({ cloud, caller }: Context): Promise<boolean> =>
  (await cloud.capabilities()).allowuserexpungerecovervm && caller.may('expungeVirtualMachine');

/** A VM that cannot be expunged lingers with all that it holds, so everything is taken from it first. */
export async function destroyVm(ctx: Context, { uuid, isForced, launch }: Teardown): Promise<void> {
  const vm = await ensureStopped(ctx, uuid, isForced ? ['forced', 'gently'] : ['gently', 'forced']);
  const expunge = await mayExpunge(ctx);
  await releaseDisks(ctx, uuid, launch);
  await releaseNetwork(ctx, { launchId: launch?.id, vmUuid: uuid, park: vm !== undefined && !expunge });
  if (vm) await ctx.cloud.call('destroyVirtualMachine', { id: uuid, expunge: expunge || undefined });
}

async function remainsOf(ctx: Context, id: string, failure: Failure | undefined): Promise<Remains | undefined> {
  const [instance] = await load(ctx, instances, { ids: [id] });
  if (!instance) return undefined;
  const at = new Date();
  const view = { ...withoutAttachments(instance.view), ...reasonsFor({ at, failure }) };
  const tags = (instance.tags ?? []).map(({ key, value }) => ({ key, value }));
  return { id, view, tags, at, isTerminated: false };
}

/** Destroys an instance's VM, and leaves its remains to be shown in its place. */
export async function endInstance(op: Run<object>, ctx: Context, teardown: Teardown, failure?: Failure): Promise<void> {
  const id = idFromUuid('i', teardown.uuid);
  if (!(await ctx.records.get(instanceRemains, id))?.isTerminated) {
    const remains = await op.step('remains', () => remainsOf(ctx, id, failure));
    if (remains) await ctx.records.put(instanceRemains, { ...remains, at: new Date() });
    await destroyVm(ctx, teardown);
    if (remains) {
      const tags = overlay(remains.tags, await ctx.records.get(storedTags, id));
      await ctx.records.put(instanceRemains, { ...remains, tags, at: new Date(), isTerminated: true });
    }
  }
  await forgetInstance(ctx, id);
}

export const terminating: Workflow<Omit<Teardown, 'launch'>> = {
  name: TRANSITIONS.terminate,
  finish: (op, ctx) => endInstance(op, ctx, op.state),
  // There is no way back. A refusal, such as for a snapshot under way, is met by trying again later.
  undo: async (op, ctx, failure) => failure && endInstance(op, ctx, op.state),
};
