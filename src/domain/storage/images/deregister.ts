import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { snapshotIdsOf } from '../../../../mappings/images.ts';
import { parseDate } from '../../../../mappings/text.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { load } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { startSnapshotDeletion } from '../snapshots/delete.ts';
import { DEREGISTRATION } from '../snapshots/records.ts';
import type { StoreReader } from '../volumes/pending.ts';
import { images } from './kind.ts';
import { DEREGISTERED_KEPT_MS, imageRecords, retireImage } from './records.ts';
import { listTemplatesById } from './templates.ts';

const deregistrationSchema = z.object({
  id: z.string(),
  uuid: z.string().optional(),
  hasInstances: z.boolean().optional(),
  /** To be deleted once the image is gone. */
  snapshots: DEREGISTRATION.schema.shape.snapshots,
});

type Deregistration = z.infer<typeof deregistrationSchema>;

/** Reads which images exist. The result names one that has a snapshot in its mappings, inside a transaction. */
export async function loadSnapshotUsers(
  ctx: Context,
  snapshotIds: readonly string[],
): Promise<(tx: Transaction, snapshotId: string, except?: string) => Promise<string | undefined>> {
  const recordedUsers = async ({ records }: StoreReader, ids: readonly string[]): Promise<string[]> =>
    (await records.list(imageRecords)).flatMap(({ id, given }) =>
      snapshotIdsOf(given).some((each) => ids.includes(each)) ? id : [],
    );
  const gone = new Set(await recordedUsers(ctx, snapshotIds));
  for (const { id, view } of await load(ctx, images, { ids: [...gone] })) if (view.State !== 'failed') gone.delete(id);
  return async (tx, snapshotId, except) =>
    (await recordedUsers(tx, [snapshotId])).find((id) => id !== except && !gone.has(id));
}

export const listInstancesOf = (ctx: Context, templateid: string): Promise<readonly VirtualMachine[]> =>
  ctx.cloud.list('listVirtualMachines', { templateid, details: 'min' });

/** CloudStack has to be forced where EC2 never objects, and its refusal tells that there are instances. */
async function deleteTemplate(run: Run<Deregistration>, ctx: Context, id: string): Promise<void> {
  const launched = run.isResumed ? await listInstancesOf(ctx, id) : [];
  if (launched.some(({ created }) => parseDate(created).getTime() > run.begunAt)) {
    throw new Ec2Error('IncorrectState', 'The image is kept, as it has been launched since the request.');
  }
  try {
    await ctx.cloud.call('deleteTemplate', { id });
  } catch (error) {
    if (!isRefusal(error, /using it|in use/i)) throw error;
    await run.save({ hasInstances: true });
    await ctx.cloud.call('deleteTemplate', { id, forced: true });
  }
}

export const imageDeregistration: Workflow<Deregistration> = {
  ...DEREGISTRATION,
  schema: deregistrationSchema,
  async finish(run, ctx) {
    const { id, snapshots: doomed = [] } = run.state;
    // An image that was pending has got its template since.
    const uuid = run.state.uuid ?? (await ctx.records.get(imageRecords, id))?.uuid;
    if (uuid !== undefined && (await listTemplatesById(ctx, [uuid])).length > 0) await deleteTemplate(run, ctx, uuid);
    const snapshotIds = doomed.map((snapshot) => snapshot.id);
    const userOf = await loadSnapshotUsers(ctx, snapshotIds);
    await ctx.transact(async (tx) => {
      await retireImage(tx, id, uuid, run.state.hasInstances ?? false);
      for (const snapshot of doomed) if (!(await userOf(tx, snapshot.id))) await startSnapshotDeletion(tx, snapshot);
    });
  },
};

/** Those of these ids whose images were deregistered a short while ago. */
export async function recentlyDeregistered(ctx: Context, ids: readonly string[]): Promise<Set<string>> {
  if (ids.length === 0) return new Set();
  const underWay = (await ctx.workflows.inFlight(DEREGISTRATION)).map(({ resource }) => resource);
  const records = await ctx.records.list(imageRecords, { ids });
  const recent = records.filter(({ deregisteredAt = 0 }) => Date.now() - deregisteredAt < DEREGISTERED_KEPT_MS);
  return new Set([...underWay, ...recent.map(({ id }) => id)]);
}
