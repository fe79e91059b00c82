import { z } from 'zod';
import { Ec2Error, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { snapshotState } from '../../../../mappings/snapshots.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ensureStopped } from '../../catalog/index.ts';
import { awaitJob, type Made } from '../cloud/jobs.ts';
import { findSnapshotNamed, idleSnapshot } from '../cloud/snapshots.ts';
import { idleVolume } from '../cloud/volumes.ts';
import { snapshots } from '../snapshots/kind.ts';
import { failSnapshot, forgetSnapshot, snapshotRecords, type SnapshotRecord } from '../snapshots/records.ts';
import { usableRow, type VolumeResource } from '../volumes/kind.ts';

const takingSchema = z.object({
  disks: z.array(z.object({ snapshotId: z.string(), volumeUuid: z.string() })),
  /** A running VM to stop first, so that its file systems are at rest. */
  stopVm: z.string().optional(),
});

type Taking = z.infer<typeof takingSchema>;

/** The store may be older than the snapshot, so a resumed run looks for it whatever its own steps say. */
export async function adoptSnapshot(run: Run<object>, ctx: Context, id: string): Promise<Made | undefined> {
  const earlier = run.isResumed ? await findSnapshotNamed(ctx, id) : undefined;
  return earlier && run.step(id, () => Promise.resolve(earlier));
}

async function sendSnapshot(run: Run<object>, ctx: Context, id: string, volumeid: string): Promise<Made | undefined> {
  const earlier = await adoptSnapshot(run, ctx, id);
  if (earlier) return earlier;
  const isBlank = await run.step(`look at ${volumeid}`, async () => {
    const row = await idleVolume(ctx, volumeid);
    if (!row) throw new Ec2Error('InvalidVolume.NotFound', 'The volume was deleted before its snapshot was taken.');
    return row.state === 'Allocated' && row.type !== 'ROOT';
  });
  if (isBlank) return undefined;
  return run.create<Made>(id, {
    send: () => ctx.cloud.start('createSnapshot', { volumeid, name: id }),
    find: () => findSnapshotNamed(ctx, id),
  });
}

/** Waits for a snapshot that CloudStack has accepted. Without one, the snapshot is blank. */
export async function awaitSnapshot(ctx: Context, id: string, made: Made | undefined): Promise<void> {
  await ctx.transact((tx) => tx.records.update(snapshotRecords, id, made ? { uuid: made.id } : { isBlank: true }));
  if (!made) return;
  await awaitJob(ctx, 'createSnapshot', made);
  const row = await idleSnapshot(ctx, made.id);
  if (!row || snapshotState(row) !== 'completed') {
    throw new Ec2Error('InternalError', 'CloudStack could not back the snapshot up.');
  }
}

/** Fills a pending snapshot from a volume. It stays pending until `completeSnapshot`. */
export const captureVolume = async (run: Run<object>, ctx: Context, id: string, volumeid: string): Promise<void> =>
  awaitSnapshot(ctx, id, await sendSnapshot(run, ctx, id, volumeid));

export const completeSnapshot = (ctx: Context, id: string): Promise<void> =>
  ctx.transact(async (tx) => {
    const completedAt = new Date().toISOString();
    // A failure is there if the operator has retried work that was given up.
    await tx.records.update(snapshotRecords, id, { pendingIn: undefined, failure: undefined, completedAt });
    await tx.tags.change(snapshots, { id, uuid: (await tx.records.get(snapshotRecords, id))?.uuid }, []);
  });

export async function abandonSnapshot(run: Run<object>, ctx: Context, id: string, failure?: Failure): Promise<void> {
  const made = failure && (await run.created(id, () => findSnapshotNamed(ctx, id)));
  await ctx.transact(async (tx) => {
    if (failure) await failSnapshot(tx, id, failure, made?.id);
    else forgetSnapshot(tx, id);
  });
}

/** A snapshot in CloudStack shows that the VM has had its stop. */
async function stopOnce(run: Run<Taking>, ctx: Context, vmUuid: string): Promise<void> {
  const [first] = run.state.disks;
  if (run.isResumed && first && (await findSnapshotNamed(ctx, first.snapshotId))) return;
  await ensureStopped(ctx, vmUuid, ['gently']);
}

export const snapshotTaking: Workflow<Taking> = {
  name: 'take-snapshots',
  schema: takingSchema,
  async finish(run, ctx) {
    const { disks, stopVm } = run.state;
    if (stopVm) await stopOnce(run, ctx, stopVm);
    for (const { snapshotId, volumeUuid } of disks) {
      // Its owner may have deleted it after the work was given up.
      if (!(await ctx.records.get(snapshotRecords, snapshotId))) continue;
      await captureVolume(run, ctx, snapshotId, volumeUuid);
      await completeSnapshot(ctx, snapshotId);
    }
  },
  async undo(run, ctx, failure) {
    for (const { snapshotId } of run.state.disks) await abandonSnapshot(run, ctx, snapshotId, failure);
  },
  async onStopped({ disks }, tx, failure) {
    for (const { snapshotId } of disks) await failSnapshot(tx, snapshotId, failure);
  },
};

function pendingSnapshotOf(volume: VolumeResource, description: string, queue: string): SnapshotRecord {
  const { type, state } = usableRow(volume);
  if (type === 'ROOT' && state === 'Allocated') {
    throw new Ec2Error(
      'IncorrectState',
      `CloudStack writes the root volume ${volume.id} when its instance first starts.`,
    );
  }
  const { Size: gib = 0, Encrypted: encrypted = false } = volume.view;
  const startedAt = new Date().toISOString();
  return { id: randomId('snap'), volumeId: volume.id, gib, encrypted, description, startedAt, pendingIn: queue };
}

/** Records a pending snapshot of each volume, in their order, and has them taken one by one in `queue`. */
export function startSnapshots(
  tx: Transaction,
  sources: readonly VolumeResource[],
  { queue, description, stopVm }: { queue: string; description: string; stopVm?: string | undefined },
): { volume: VolumeResource; record: SnapshotRecord }[] {
  const planned = sources.map((volume) => ({ volume, record: pendingSnapshotOf(volume, description, queue) }));
  for (const { record } of planned) tx.records.put(snapshotRecords, record);
  const disks = planned.map(({ volume, record }) => ({ snapshotId: record.id, volumeUuid: volume.uuid }));
  tx.workflows.start(snapshotTaking, { state: { disks, stopVm }, queue });
  return planned;
}
