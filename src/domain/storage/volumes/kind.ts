import type { Volume } from '@aws-sdk/client-ec2';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { arnOf } from '../../../../mappings/ids.ts';
import { parseDate } from '../../../../mappings/text.ts';
import { DEFAULT_VOLUME_TYPE, shownIops, typeOf, type Performance } from '../../../../mappings/volume-types.ts';
import { isShown, toGib, volumeFilters, volumeState, type DiskAttachment } from '../../../../mappings/volumes.ts';
import type { Zones } from '../../../../mappings/zones.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { mapInTurns } from '../../../common/turns.ts';
import type { Context } from '../../../engine/context.ts';
import { literalValues } from '../../../engine/filters.ts';
import type { Query, Resource, ResourceKind, TagLeads } from '../../../engine/resource.ts';
import { listVolumesOf } from '../cloud/volumes.ts';
import { currentAttachment, loadPendingChanges, type PendingChanges } from './pending.ts';
import { volumeIdOf, volumeRecords, type VolumeRecord } from './records.ts';

export interface VolumeResource extends Resource<Volume> {
  uuid: string;
  /** Absent if the volume could not be made. */
  row?: CloudVolume;
  record: VolumeRecord | undefined;
  /** Including one that is being made or undone. */
  attachment?: DiskAttachment | undefined;
}

export const performanceIn = ({ VolumeType = DEFAULT_VOLUME_TYPE, Iops, Throughput }: Volume): Performance => ({
  VolumeType,
  Iops: VolumeType === 'gp2' ? undefined : Iops,
  Throughput,
});

export function toVolume(
  ctx: Context,
  zones: Zones,
  row: CloudVolume,
  record: VolumeRecord | undefined,
  pending: PendingChanges = {},
): VolumeResource {
  const id = record?.id ?? volumeIdOf(row.id);
  const current = currentAttachment(row, record, pending);
  const zone = zones.label(record?.zoneAlias, row.zoneid);
  const Size = pending.gib ?? toGib(row.size);
  const performance = pending.performance ??
    record?.performance ?? { VolumeType: typeOf(row, ctx.settings.volumeTypes) };
  const view: Volume = {
    VolumeId: id,
    Size,
    ...performance,
    Iops: shownIops(performance, Size),
    SnapshotId: record?.snapshotId ?? '',
    AvailabilityZone: zone.name,
    AvailabilityZoneId: zone.zoneId,
    State: pending.state ?? (record?.isDoomed && !current ? 'deleting' : volumeState(row, current !== undefined)),
    CreateTime: parseDate(row.created),
    Attachments: current ? [current.view] : [],
    Encrypted: record?.encrypted ?? Boolean(row.encryptformat),
    MultiAttachEnabled: false,
    OwnerId: ctx.caller.accountId,
    VolumeArn: arnOf(ctx.settings.region, ctx.caller.accountId, 'volume', id),
    Operator: { Managed: false },
  };
  const disclosures = (pending.shortfalls ?? record?.shortfalls)?.map((name) => storageDifferences[name].tag);
  const tags = disclosures ? [...(row.tags ?? []), ...disclosures] : row.tags;
  return { id, uuid: row.id, view, row, record, tags, attachment: current?.attachment };
}

const isHidden = (row: CloudVolume, record: VolumeRecord | undefined): boolean =>
  record?.failed !== undefined || (record?.holdsSnapshots === true && row.virtualmachineid === undefined);

/** A volume that is being attached is not yet listed under its VM. */
async function listRows(
  ctx: Context,
  { ids, filters }: Query,
  isSteady: boolean,
  records: readonly VolumeRecord[],
): Promise<readonly CloudVolume[]> {
  const listAll = (): Promise<readonly CloudVolume[]> => ctx.cloud.list('listVolumes');
  if (ids) {
    // A relocation, or its undo, changes a volume's UUID. So the record decides where there is one.
    const recorded = new Set(records.map(({ id }) => id));
    const uuids = await ctx.uuids.resolve(
      'vol',
      ids.filter((id) => !recorded.has(id)),
      listAll,
    );
    return ctx.cloud.listByIds('listVolumes', [...uuids, ...records.map(({ uuid }) => uuid)]);
  }
  const instanceIds = literalValues(filters, 'attachment.instance-id');
  if (instanceIds?.length !== 1 || !isSteady) return listAll();
  const [vmUuid] = await ctx.uuids.resolve('i', instanceIds, () => Promise.resolve([]));
  return vmUuid === undefined ? listAll() : listVolumesOf(ctx, vmUuid);
}

/** For more volumes than this, listing all is cheaper than naming them. */
const MOST_NAMED = 250;

async function fetchTagged(ctx: Context, { storedIds, cloudTags }: TagLeads): Promise<VolumeResource[]> {
  const [pending, records] = await Promise.all([loadPendingChanges(ctx), ctx.records.list(volumeRecords)]);
  const recordedIds = new Map(records.map(({ uuid, id }) => [uuid, id]));
  const disclosed = records.flatMap(({ uuid, shortfalls }) => (shortfalls?.length ? uuid : []));
  const ids = new Set(storedIds);
  for (const uuid of [...cloudTags.keys(), ...disclosed, ...pending.keys()]) {
    ctx.uuids.remember(volumeIdOf(uuid), uuid);
    ids.add(recordedIds.get(uuid) ?? volumeIdOf(uuid));
  }
  return ids.size === 0 ? [] : volumes.fetch(ctx, { ids: ids.size > MOST_NAMED ? undefined : [...ids], filters: [] });
}

export const volumes: ResourceKind<VolumeResource> = {
  type: 'volume',
  prefix: 'vol',
  noun: 'volume',
  notFound: 'InvalidVolume.NotFound',
  malformed: 'InvalidVolumeID.Malformed',
  cloudTagType: 'Volume',
  idFilter: 'volume-id',
  filters: volumeFilters,
  fetchTagged,
  async fetch(ctx, query) {
    const pending = await loadPendingChanges(ctx);
    const records = await ctx.records.list(volumeRecords, { ids: query.ids });
    const relocated = records.filter(({ id, uuid }) => id !== volumeIdOf(uuid));
    const isReplaced = (row: CloudVolume): boolean => relocated.some(({ id }) => id === volumeIdOf(row.id));
    const [rows, zones] = await Promise.all([listRows(ctx, query, pending.size === 0, records), ctx.zones()]);
    const byUuid = new Map(records.map((record) => [record.uuid, record]));
    const shown = rows.filter((row) => isShown(row) && !isReplaced(row) && !isHidden(row, byUuid.get(row.id)));
    return [
      ...(await mapInTurns(shown, (row) => toVolume(ctx, zones, row, byUuid.get(row.id), pending.get(row.id)))),
      ...records.flatMap((record) =>
        record.failed ? { id: record.id, uuid: record.uuid, view: record.failed, record } : [],
      ),
    ];
  },
};

export const incorrectState = ({ id, view }: VolumeResource): Ec2Error =>
  new Ec2Error('IncorrectState', `Volume '${id}' is in the '${view.State ?? ''}' state.`);

/** The row of a volume that is available or in use. */
export function usableRow(volume: VolumeResource): CloudVolume {
  const { row, view } = volume;
  if (!row || (view.State !== 'available' && view.State !== 'in-use')) throw incorrectState(volume);
  return row;
}
