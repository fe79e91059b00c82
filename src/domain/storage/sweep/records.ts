import { isDeepStrictEqual } from 'node:util';
import { isCredential } from '../../../../mappings/images.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { DONE } from '../../../engine/work.ts';
import type { Reconciler } from '../../../engine/workers.ts';
import type { RecordKind } from '../../../store/records.ts';
import { removeCredentials } from '../images/credentials.ts';
import { listInstancesOf } from '../images/deregister.ts';
import { imageRecords, retireImage } from '../images/records.ts';
import { forgetSnapshot, LEFTOVER_VOLUME, snapshotRecords } from '../snapshots/records.ts';
import { loadPendingChanges } from '../volumes/pending.ts';
import { forgetVolume, volumeRecords } from '../volumes/records.ts';

// In each period of an active account, one batch of one kind of record is compared with CloudStack, in one listing.

const BATCH_SIZE = 250;
/** How many records of a batch may cost further calls. */
const FOLLOW_UPS = 3;

/** Picking at random gives everything its turn, with no position to store. */
const pick = <T>(items: readonly T[], count: number): T[] =>
  items
    .map((item) => ({ item, rank: Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .slice(0, count)
    .map(({ item }) => item);

/** The records that have not changed since they were read, which was before CloudStack was. */
async function unchanged<T extends { id: string }>(tx: Transaction, kind: RecordKind<T>, records: T[]): Promise<T[]> {
  const present = await tx.records.list(kind, { ids: records.map(({ id }) => id) });
  return present.filter((record) => records.some((earlier) => isDeepStrictEqual(earlier, record)));
}

async function unlisted<T extends { uuid?: string | undefined }>(
  ctx: Context,
  command: 'listVolumes' | 'listSnapshots',
  records: T[],
): Promise<T[]> {
  const uuids = records.flatMap(({ uuid }) => uuid ?? []);
  const listed = new Set((await ctx.cloud.listByIds(command, uuids)).map(({ id }) => id));
  return records.filter(({ uuid }) => uuid !== undefined && !listed.has(uuid));
}

async function sweepVolumes(ctx: Context, ids: string[]): Promise<void> {
  const busy = await loadPendingChanges(ctx);
  const records = (await ctx.records.list(volumeRecords, { ids })).filter(
    ({ uuid, failed }) => !failed && !busy.has(uuid),
  );
  const gone = await unlisted(ctx, 'listVolumes', records);
  await ctx.transact(async (tx) => {
    for (const { uuid } of await unchanged(tx, volumeRecords, gone)) await forgetVolume(tx, uuid);
    const leftovers = records.filter(({ isDoomed, holdsSnapshots }) => isDoomed || holdsSnapshots);
    for (const { id } of pick(leftovers, FOLLOW_UPS)) tx.reconcile(LEFTOVER_VOLUME, id);
  });
}

async function sweepSnapshots(ctx: Context, ids: string[]): Promise<void> {
  const records = await ctx.records.list(snapshotRecords, { ids });
  const settled = records.filter(({ pendingIn, failure }) => pendingIn === undefined && !failure);
  const gone = await unlisted(ctx, 'listSnapshots', settled);
  await ctx.transact(async (tx) => {
    for (const { id } of await unchanged(tx, snapshotRecords, gone)) forgetSnapshot(tx, id);
  });
}

/** It also takes credentials out of the templates of images that an earlier release made. */
async function sweepImages(ctx: Context, ids: string[]): Promise<void> {
  const records = (await ctx.records.list(imageRecords, { ids })).filter(
    ({ isPending, failure, deregisteredAt, hasInstances, isShared }) =>
      !isPending && !failure && (deregisteredAt === undefined || (hasInstances && !isShared)),
  );
  const uuids = records.flatMap(({ uuid }) => uuid ?? []);
  const rows = await ctx.cloud.listByIds('listTemplates', uuids, { templatefilter: 'self' });
  const templates = new Map(rows.map((row) => [row.id, row]));
  const exposed = [...templates.values()].filter(({ details = {} }) => Object.keys(details).some(isCredential));
  for (const template of pick(exposed, FOLLOW_UPS)) await removeCredentials(ctx, template);
  const gone = records.filter(({ uuid }) => uuid !== undefined && !templates.has(uuid));
  for (const record of pick(gone, FOLLOW_UPS)) {
    const { id, uuid = '', isShared, deregisteredAt } = record;
    // Other accounts' instances cannot be seen from here.
    const hasInstances = isShared === true || (await listInstancesOf(ctx, uuid)).length > 0;
    if (hasInstances && deregisteredAt !== undefined) continue;
    await ctx.transact(async (tx) => {
      if ((await unchanged(tx, imageRecords, [record])).length > 0) await retireImage(tx, id, uuid, hasInstances);
    });
  }
}

const sweeps = [
  { kind: volumeRecords, sweep: sweepVolumes },
  { kind: snapshotRecords, sweep: sweepSnapshots },
  { kind: imageRecords, sweep: sweepImages },
];

/** Drops the records of what was deleted in CloudStack. Its key is the name of a kind of record. */
export const storageSweep: Reconciler = {
  name: 'storage-sweep',
  async watchedKeys(ctx) {
    const keys = [];
    for (const { kind } of sweeps) if ((await ctx.records.ids(kind)).length > 0) keys.push(kind.name);
    return pick(keys, 1);
  },
  async reconcile(key, ctx) {
    const ids = pick(await ctx.records.ids({ name: key }), BATCH_SIZE);
    await sweeps.find(({ kind }) => kind.name === key)?.sweep(ctx, ids);
    return DONE;
  },
};
