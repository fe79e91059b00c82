import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { GroupLayout } from '../../../../mappings/placement-groups.ts';
import { folded } from '../../../../mappings/text.ts';
import type { AffinityGroup } from '../../../cloudstack/commands/compute.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import type { RecordKind } from '../../../store/records.ts';
import { beginUnderName } from '../names/claim.ts';

/** The name is the caller's, so it is the description that tells which run made a group. */
export const placementGroupMark = (runId: string): string => `EC2 placement group ${runId}`;

export const placementGroupRecords: RecordKind<{ id: string; layout: GroupLayout }> = {
  name: 'placement-group',
  schema: z.object({ id: z.string(), layout: storedObject<GroupLayout>() }),
};

const queueOfName = (name: string): string => `placement-group/${folded(name)}`;

const findMarked = async ({ cloud }: Context, runId: string): Promise<AffinityGroup | undefined> =>
  (await cloud.list('listAffinityGroups')).find(({ description }) => description === placementGroupMark(runId));

/** CloudStack would delete a group that has members. */
const hasMembers = async ({ cloud }: Context, uuid: string): Promise<boolean> =>
  (await cloud.list('listVirtualMachines', { affinitygroupid: uuid, state: 'Present', details: 'min' })).length > 0;

export async function refuseIfInUse(ctx: Context, uuid: string, name: string): Promise<void> {
  if (!(await hasMembers(ctx, uuid))) return;
  throw new Ec2Error('InvalidPlacementGroup.InUse', `The placement group '${name}' is in use and may not be deleted.`);
}

async function deleteGroup(ctx: Context, uuid: string): Promise<void> {
  await ctx.cloud.call('deleteAffinityGroup', { id: uuid });
}

const forgetGroup = (ctx: Context, uuid: string): Promise<void> =>
  ctx.transact((tx) => {
    tx.tags.forget(idFromUuid('pg', uuid));
    tx.records.remove(placementGroupRecords, idFromUuid('pg', uuid));
  });

export const placementGroupCreation: Workflow = {
  name: 'create-placement-group',
  schema: z.object({}),
  async undo(run, ctx) {
    const made = await run.created<{ id: string }>('create', () => findMarked(ctx, run.id));
    if (!made || !(await findMarked(ctx, run.id)) || (await hasMembers(ctx, made.id))) return;
    await deleteGroup(ctx, made.id);
    await forgetGroup(ctx, made.id);
  },
};

const deletionSchema = z.object({ uuid: z.string(), name: z.string() });

export const placementGroupDeletion: Workflow<z.infer<typeof deletionSchema>> = {
  name: 'delete-placement-group',
  schema: deletionSchema,
  async finish({ state: { uuid, name }, isResumed }, ctx) {
    if ((await ctx.cloud.listByIds('listAffinityGroups', [uuid])).length > 0) {
      if (isResumed) await refuseIfInUse(ctx, uuid, name);
      await deleteGroup(ctx, uuid);
    }
    await forgetGroup(ctx, uuid);
  },
};

/** CloudStack makes the group before its job runs, so the job is not waited for. */
export async function beginPlacementGroup(ctx: Context, name: string, type: string): Promise<AffinityGroup> {
  const queue = queueOfName(name);
  const run = await beginUnderName(
    ctx,
    placementGroupCreation,
    { state: {}, resource: queue, queue },
    placementGroupDeletion,
  );
  const { id } = await run.create<{ id: string }>('create', {
    send: () => ctx.cloud.start('createAffinityGroup', { name, type, description: placementGroupMark(run.id) }),
    find: () => findMarked(ctx, run.id),
  });
  return { id, name, type };
}

export function removePlacementGroup(tx: Transaction, uuid: string, name: string): void {
  const spec = { state: { uuid, name }, resource: idFromUuid('pg', uuid), queue: queueOfName(name) };
  tx.workflows.start(placementGroupDeletion, { ...spec, isAwaited: true });
}
