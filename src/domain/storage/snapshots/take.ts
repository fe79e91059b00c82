import { Ec2Error, invalidValue, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { snapshotState } from '../../../../mappings/snapshots.ts';
import type { CloudSnapshot } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import { put } from '../../../engine/legacy.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ensureStopped } from '../../catalog/index.ts';
import { usableRow, type VolumeResource } from '../volumes/kind.ts';
import { awaitJob, idleVolume, madeOf, stillBusy, type Made } from '../volumes/rows.ts';
import { snapshots } from './kind.ts';
import { forgetSnapshot, snapshotRecords, updateSnapshot, type SnapshotRecord } from './records.ts';

interface Taking {
  disks: { snapshotId: string; volumeUuid: string }[];
  /** A running VM to stop first, so that its file systems are at rest. */
  stopVm?: string | undefined;
}

const MAX_DESCRIPTION_LENGTH = 255;

export function checkDescription(description = ''): string {
  if (description.length <= MAX_DESCRIPTION_LENGTH) return description;
  const reason = `It may have ${MAX_DESCRIPTION_LENGTH} characters at most.`;
  throw invalidValue('Description', description.slice(0, MAX_DESCRIPTION_LENGTH), reason);
}

const findNamed = async (ctx: Context, name: string): Promise<Made | undefined> =>
  madeOf((await ctx.cloud.list('listSnapshots', { name }))[0]);

async function idleSnapshot(ctx: Context, uuid: string): Promise<CloudSnapshot | undefined> {
  const [row] = await ctx.cloud.listByIds('listSnapshots', [uuid]);
  if (row?.jobid !== undefined) throw stillBusy('snapshot');
  return row;
}

export async function deleteFromCloud(ctx: Context, uuid: string): Promise<void> {
  if (await idleSnapshot(ctx, uuid)) await ctx.cloud.call('deleteSnapshot', { id: uuid });
}

/** Fills a pending snapshot from a volume. It stays pending until `completeSnapshot`. */
export async function captureVolume(op: Run<object>, ctx: Context, id: string, volumeid: string): Promise<void> {
  const isBlank = await op.step(`look at ${volumeid}`, async () => {
    const row = await idleVolume(ctx, volumeid);
    if (!row) throw new Ec2Error('InvalidVolume.NotFound', 'The volume was deleted before its snapshot was taken.');
    return row.state === 'Allocated' && row.type !== 'ROOT';
  });
  if (isBlank) return updateSnapshot(ctx, id, { isBlank });
  const made = await op.create<Made>(id, {
    send: () => ctx.cloud.start('createSnapshot', { volumeid, name: id }),
    find: () => findNamed(ctx, id),
  });
  await updateSnapshot(ctx, id, { uuid: made.id });
  await awaitJob(ctx, 'createSnapshot', made);
  const row = await idleSnapshot(ctx, made.id);
  if (!row || snapshotState(row) !== 'completed') {
    throw new Ec2Error('InternalError', 'CloudStack could not back the snapshot up.');
  }
  await ctx.tags.change(snapshots, { id, uuid: made.id }, []);
}

export const completeSnapshot = (ctx: Context, id: string): Promise<void> =>
  updateSnapshot(ctx, id, { pendingIn: undefined });

/** A snapshot that the caller knows of stays, in the state `error`, until it is deleted. */
export async function abandonSnapshot(op: Run<object>, ctx: Context, id: string, failure?: Failure): Promise<void> {
  if (!failure) return forgetSnapshot(ctx, id);
  if ((await ctx.records.get(snapshotRecords, id))?.pendingIn === undefined) return;
  const made = await op.created(id, () => findNamed(ctx, id));
  await updateSnapshot(ctx, id, { uuid: made?.id, pendingIn: undefined, failure });
}

export const snapshotTaking: Workflow<Taking> = {
  name: 'take-snapshots',
  async finish(op, ctx) {
    const { disks, stopVm } = op.state;
    if (stopVm) await ensureStopped(ctx, stopVm, ['gently']);
    for (const { snapshotId, volumeUuid } of disks) {
      await captureVolume(op, ctx, snapshotId, volumeUuid);
      await completeSnapshot(ctx, snapshotId);
    }
  },
  async undo(op, ctx, failure) {
    for (const { snapshotId } of op.state.disks) await abandonSnapshot(op, ctx, snapshotId, failure);
  },
};

/** Records a pending snapshot of each volume, in their order, and has them taken one by one in `queue`. */
export async function beginSnapshots(
  ctx: Context,
  sources: readonly VolumeResource[],
  { queue, description, stopVm }: { queue: string; description: string; stopVm?: string | undefined },
): Promise<{ volume: VolumeResource; record: SnapshotRecord }[]> {
  const startedAt = new Date().toISOString();
  const planned = sources.map((volume) => {
    const { type, state } = usableRow(volume);
    if (type === 'ROOT' && state === 'Allocated') {
      throw new Ec2Error(
        'IncorrectState',
        `CloudStack writes the root volume ${volume.id} when its instance first starts.`,
      );
    }
    const { Size: gib = 0, Encrypted: encrypted = false } = volume.view;
    const id = randomId('snap');
    return { volume, record: { id, volumeId: volume.id, gib, encrypted, description, startedAt, pendingIn: queue } };
  });
  const disks = planned.map(({ volume, record }) => ({ snapshotId: record.id, volumeUuid: volume.uuid }));
  await ctx.workflows.begin(snapshotTaking, { state: { disks, stopVm }, queue });
  await ctx.records.write(planned.map(({ record }) => put(snapshotRecords, record)));
  return planned;
}
