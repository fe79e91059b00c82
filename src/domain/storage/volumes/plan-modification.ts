import type { VolumeModification } from '@aws-sdk/client-ec2';
import {
  chooseOffering,
  offeringNamedFor,
  offeringParams,
  shortfallsOf,
  type Shortfall,
  type WantedDisk,
} from '../../../../mappings/disk-offerings.ts';
import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { performanceOf, type Performance } from '../../../../mappings/volume-types.ts';
import { toGib, toModification } from '../../../../mappings/volumes.ts';
import type { CloudVolume, DiskOffering } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import type { Change } from '../../../engine/transaction.ts';
import { checkMayGrow } from './hypervisors.ts';
import { performanceIn, usableRow, type VolumeResource } from './kind.ts';
import { volumeModification } from './modify.ts';
import { queueOf } from './queue.ts';
import { acceptShortfalls, checkCustomSize, listOfferings } from './recipe.ts';
import { updateVolume } from './records.ts';

/**
 * The offering to move a volume to, if any. It moves for a new type, or to be given new IOPS. A root disk leaves the
 * storage of its service offering only for an offering that stands for its type.
 */
async function newOffering(
  ctx: Context,
  row: CloudVolume,
  before: Performance,
  wanted: WantedDisk,
): Promise<DiskOffering | undefined> {
  const isSameType = wanted.VolumeType === before.VolumeType;
  if (isSameType && wanted.Iops === before.Iops) return undefined;
  const offerings = await listOfferings(ctx, row.zoneid);
  const table = ctx.settings.volumeTypes;
  const named = offeringNamedFor(wanted.VolumeType, offerings, table);
  if (row.type === 'ROOT' && (!named || Boolean(named.encrypt) !== wanted.encrypted)) return undefined;
  const offering = chooseOffering(wanted, offerings, table);
  if (isSameType && shortfallsOf(wanted, offering).includes('iops')) return undefined;
  if (offering.iscustomized) await checkCustomSize(ctx, wanted.gib);
  else if (offering.id !== row.diskofferingid && offering.disksize < toGib(row.size)) {
    throw invalidValue('VolumeType', wanted.VolumeType, 'Its disk offering is smaller than the volume.');
  }
  return offering;
}

/** What a volume will lack if it keeps its offering. Only what is asked for anew is judged. */
async function shortfallsInPlace(
  ctx: Context,
  { row, record, view }: VolumeResource,
  wanted: Performance,
): Promise<Shortfall[]> {
  const before = performanceIn(view);
  const isNew = { iops: wanted.Iops !== before.Iops, throughput: wanted.Throughput !== before.Throughput };
  const kept = (record?.shortfalls ?? []).filter((name) => !isNew[name]);
  if (!row || !(isNew.iops || isNew.throughput)) return kept;
  const present = (await listOfferings(ctx, row.zoneid)).find(({ id }) => id === row.diskofferingid);
  const asked = {
    ...wanted,
    Iops: isNew.iops ? wanted.Iops : undefined,
    Throughput: isNew.throughput ? wanted.Throughput : undefined,
  };
  return [...kept, ...acceptShortfalls(ctx, asked, { ...present, iscustomizediops: false })];
}

/** CloudStack tells only in the job, and Terraform does not look at how a modification ends. */
async function checkRoomFor({ cloud, caller }: Context, gib: number): Promise<void> {
  const command = caller.projectId === undefined ? 'listAccounts' : 'listProjects';
  if (!(await caller.may(command))) return;
  const [owner] = await cloud.list(command, { id: caller.owner, details: 'resource' });
  const room = Number(owner?.primarystorageavailable);
  if (room < gib) {
    throw new Ec2Error('VolumeLimitExceeded', `The account's CloudStack limit on primary storage leaves ${room} GiB.`);
  }
}

/** Checks a modification by EC2's rules, the cloud's offerings and the hypervisor. */
export async function planModification(
  ctx: Context,
  volume: VolumeResource,
  asked: Partial<Performance> & { Size?: number | undefined },
): Promise<Change<VolumeModification>> {
  const { id, uuid, view, record } = volume;
  const row = usableRow(volume);
  if (record?.modification?.ModificationState === 'modifying') {
    throw new Ec2Error('IncorrectModificationState', `Volume ${id} cannot be modified while it is being modified.`);
  }
  const [before, size] = [performanceIn(view), toGib(row.size)];
  const gib = asked.Size ?? size;
  if (gib < size) throw invalidValue('Size', gib, 'New size cannot be smaller than existing size.');
  const performance = performanceOf(asked, gib, before);
  const wanted = { ...performance, gib, encrypted: view.Encrypted ?? false };
  if (gib > size) await Promise.all([checkMayGrow(ctx, row), checkRoomFor(ctx, gib - size)]);
  const target = await newOffering(ctx, row, before, wanted);
  const shortfalls = target
    ? acceptShortfalls(ctx, performance, target)
    : await shortfallsInPlace(ctx, volume, performance);
  // CloudStack grows the root disk of a running VM only in a step of its own.
  const offering = target && offeringParams(target, row.type === 'ROOT' ? size : gib, performance.Iops);
  const modification = toModification(id, { ...before, gib: size }, wanted);
  const shows = { gib, performance, shortfalls };
  const state = { uuid, shows, offering, fromOffering: row.diskofferingid, modification };
  return async (tx) => {
    tx.workflows.start(volumeModification, { state, resource: id, queue: (await queueOf(tx, volume)).queue });
    await updateVolume(tx, uuid, { modification });
    return modification;
  };
}
