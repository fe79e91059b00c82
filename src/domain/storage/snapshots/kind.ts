import type { Snapshot, SnapshotState } from '@aws-sdk/client-ec2';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import {
  isSnapshotShown,
  NO_VOLUME,
  snapshotFilters,
  snapshotIdOf,
  snapshotState,
} from '../../../../mappings/snapshots.ts';
import { parseDate } from '../../../../mappings/text.ts';
import { toGib } from '../../../../mappings/volumes.ts';
import type { CloudSnapshot } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import { find, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import { snapshotDeletion } from './delete.ts';
import { DEREGISTRATION, snapshotRecords, type SnapshotRecord } from './records.ts';

export interface SnapshotResource extends Resource<Snapshot> {
  row: CloudSnapshot | undefined;
  /** Made up from the row, for a snapshot that was taken in CloudStack. */
  record: SnapshotRecord;
}

const recordOf = (row: CloudSnapshot): SnapshotRecord => ({
  id: snapshotIdOf(row),
  volumeId: row.volumeid ? idFromUuid('vol', row.volumeid) : NO_VOLUME,
  gib: toGib(row.virtualsize ?? 0),
  description: row.name,
  encrypted: false,
  startedAt: parseDate(row.created).toISOString(),
});

function stateOf({ failure, pendingIn }: SnapshotRecord, row: CloudSnapshot | undefined): SnapshotState {
  if (failure) return 'error';
  if (pendingIn !== undefined) return 'pending';
  return row ? snapshotState(row) : 'completed';
}

export function toSnapshot(ctx: Context, record: SnapshotRecord, row?: CloudSnapshot): SnapshotResource {
  const State = stateOf(record, row);
  const view: Snapshot = {
    SnapshotId: record.id,
    VolumeId: record.volumeId,
    VolumeSize: record.gib,
    Description: record.description,
    Encrypted: record.encrypted,
    StartTime: new Date(record.startedAt),
    State,
    StateMessage: record.failure?.message,
    Progress: State === 'completed' ? '100%' : '0%',
    OwnerId: ctx.caller.accountId,
    StorageTier: 'standard',
    TransferType: 'standard',
    CompletionTime: State === 'completed' ? new Date(record.completedAt ?? record.startedAt) : undefined,
  };
  const tags = record.encrypted && row ? [...(row.tags ?? []), storageDifferences.encryptedSnapshot.tag] : row?.tags;
  return { id: record.id, uuid: row?.id, view, row, record, tags };
}

/** A listing that comes to one snapshot shows only the first of its tags. */
async function withAllTags(ctx: Context, rows: readonly CloudSnapshot[]): Promise<readonly CloudSnapshot[]> {
  const [only, other] = rows;
  if (other || !only?.tags?.length) return rows;
  return [
    { ...only, tags: [...(await ctx.cloud.list('listTags', { resourcetype: 'Snapshot', resourceid: only.id }))] },
  ];
}

export const snapshots: ResourceKind<SnapshotResource> = {
  type: 'snapshot',
  prefix: 'snap',
  noun: 'snapshot',
  notFound: 'InvalidSnapshot.NotFound',
  malformed: 'InvalidSnapshotID.Malformed',
  cloudTagType: 'Snapshot',
  idFilter: 'snapshot-id',
  filters: snapshotFilters,
  async fetch(ctx, { ids }) {
    // In this order, since a deregistration hands its snapshots over to deletions.
    const deregistrations = await ctx.workflows.inFlight(DEREGISTRATION);
    const deletions = await ctx.workflows.inFlight(snapshotDeletion);
    const records = await ctx.records.list(snapshotRecords, { ids });
    const uuids = records.flatMap(({ uuid }) => uuid ?? []);
    const listed = await (records.length === ids?.length
      ? ctx.cloud.listByIds('listSnapshots', uuids)
      : ctx.cloud.list('listSnapshots'));
    const rows = await withAllTags(ctx, listed);
    const rowsById = new Map(rows.filter(isSnapshotShown).map((row) => [snapshotIdOf(row), row]));
    const recordsById = new Map(records.map((record) => [record.id, record]));
    const unlisted = records.filter(
      ({ id, pendingIn, isBlank, failure }) => !rowsById.has(id) && (pendingIn || isBlank || failure),
    );
    const deleted = new Set(deletions.map(({ resource }) => resource));
    for (const { id } of deregistrations.flatMap(({ state }) => state.snapshots ?? [])) deleted.add(id);
    return [
      ...[...rowsById].map(([id, row]) => toSnapshot(ctx, recordsById.get(id) ?? recordOf(row), row)),
      ...unlisted.map((record) => toSnapshot(ctx, record)),
    ].filter(({ id }) => !deleted.has(id));
  },
};

export async function findCompleted(ctx: Context, id: string): Promise<SnapshotResource> {
  const snapshot = await find(ctx, snapshots, id);
  const { State = '' } = snapshot.view;
  if (State === 'completed') return snapshot;
  throw new Ec2Error('IncorrectState', `The snapshot '${snapshot.id}' is ${State}, and cannot be used.`);
}
