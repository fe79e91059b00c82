import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { mayHaveHappened, staleSince } from '../cloud/events.ts';
import { idleSnapshot } from '../cloud/snapshots.ts';
import { forgetSnapshot, LEFTOVER_VOLUME, snapshotRecords } from './records.ts';

const deletionSchema = z.object({ id: z.string(), uuid: z.string().optional() });

type Deletion = z.infer<typeof deletionSchema>;

async function deleteCloudSnapshot(ctx: Context, uuid: string, since: number | undefined): Promise<void> {
  if (!(await idleSnapshot(ctx, uuid))) return;
  // After a refusal its owner may have gone on relying on it.
  if (since !== undefined && (await mayHaveHappened(ctx, 'snapshotDeletionRefused', uuid, since))) {
    throw new Ec2Error('IncorrectState', 'The snapshot is kept, as CloudStack may have refused its deletion before.');
  }
  await ctx.cloud.call('deleteSnapshot', { id: uuid });
}

export const snapshotDeletion: Workflow<Deletion> = {
  name: 'delete-snapshot',
  schema: deletionSchema,
  async finish(run, ctx) {
    const record = await ctx.records.get(snapshotRecords, run.state.id);
    // A snapshot that was pending has got its UUID since.
    const uuid = run.state.uuid ?? record?.uuid;
    if (uuid !== undefined) await deleteCloudSnapshot(ctx, uuid, staleSince(run));
    await ctx.transact((tx) => {
      forgetSnapshot(tx, run.state.id);
      if (record) tx.reconcile(LEFTOVER_VOLUME, record.sourceId ?? record.volumeId);
    });
  },
};

/** A pending snapshot is hidden at once, and deleted when it has been taken. */
export async function startSnapshotDeletion(tx: Transaction, { id, uuid }: Deletion): Promise<void> {
  const pendingIn = (await tx.records.get(snapshotRecords, id))?.pendingIn;
  const isAwaited = pendingIn === undefined;
  tx.workflows.start(snapshotDeletion, { state: { id, uuid }, resource: id, queue: pendingIn ?? id, isAwaited });
}
