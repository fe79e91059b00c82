import type { VolumeModification } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { Ec2Error, invalidValue, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import {
  chooseOffering,
  offeringNamedFor,
  offeringParams,
  performanceOf,
  refuseProvisioned,
  type Performance,
} from '../../../../mappings/volume-types.ts';
import { toGib, toModification } from '../../../../mappings/volumes.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import type { Change, Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { idleVolume } from '../cloud/volumes.ts';
import { performanceIn, usableRow, type VolumeResource } from './kind.ts';
import { VOLUME_WORKFLOWS } from './pending.ts';
import { queueOf } from './queue.ts';
import { checkCustomSize, ensureOffering, ensureSize, listOfferings, type OfferingParams } from './recipe.ts';
import { performanceSchema, updateVolume } from './records.ts';

const changeSchema = z.object({
  uuid: z.string(),
  shows: z.object({ gib: z.number(), performance: performanceSchema }),
  offering: storedObject<OfferingParams>().optional(),
  /** The offering that the volume had when the change was asked for. */
  fromOffering: z.string().optional(),
  modification: storedObject<VolumeModification>(),
  previous: storedObject<VolumeModification>().optional(),
});

type VolumeChange = z.infer<typeof changeSchema>;

const markFailed = ({ uuid, modification }: VolumeChange, tx: Transaction, { message }: Failure): Promise<void> =>
  updateVolume(tx, uuid, {
    modification: { ...modification, ModificationState: 'failed', StatusMessage: message, EndTime: new Date() },
  });

async function changeOffering(ctx: Context, { uuid, fromOffering }: VolumeChange, to: OfferingParams): Promise<void> {
  const present = (await idleVolume(ctx, uuid))?.diskofferingid;
  if (fromOffering !== undefined && present !== undefined && ![fromOffering, to.diskofferingid].includes(present)) {
    throw new Ec2Error('IncorrectState', 'The volume has been given another disk offering since the request.');
  }
  await ensureOffering(ctx, uuid, to);
}

export const volumeModification: Workflow<VolumeChange> = {
  name: VOLUME_WORKFLOWS.modify,
  schema: changeSchema,
  async finish({ state }, ctx) {
    const { uuid, shows, offering, modification } = state;
    if (offering) await changeOffering(ctx, state, offering);
    await ensureSize(ctx, uuid, shows.gib);
    await ctx.transact((tx) =>
      updateVolume(tx, uuid, {
        performance: shows.performance,
        modification: { ...modification, ModificationState: 'completed', Progress: 100, EndTime: new Date() },
      }),
    );
  },
  undo: ({ state }, ctx, failure) =>
    ctx.transact((tx) =>
      failure ? markFailed(state, tx, failure) : updateVolume(tx, state.uuid, { modification: state.previous }),
    ),
  onStopped: markFailed,
};

/** A root disk leaves the storage of its service offering only for an offering that stands for its new type. */
async function offeringFor(
  ctx: Context,
  row: CloudVolume,
  wanted: Performance & { gib: number; encrypted: boolean },
): Promise<OfferingParams | undefined> {
  const offerings = await listOfferings(ctx, row.zoneid);
  const table = ctx.settings.volumeTypes;
  if (row.type === 'ROOT' && !offeringNamedFor(wanted.VolumeType, offerings, table)) {
    refuseProvisioned(wanted);
    return undefined;
  }
  const offering = chooseOffering(wanted, offerings, table);
  if (offering.iscustomized) await checkCustomSize(ctx, wanted.gib);
  else if (offering.id !== row.diskofferingid && offering.disksize < toGib(row.size)) {
    throw invalidValue('VolumeType', wanted.VolumeType, 'Its disk offering is smaller than the volume.');
  }
  // CloudStack grows the root disk of a running VM only in a step of its own.
  return offeringParams(offering, row.type === 'ROOT' ? toGib(row.size) : wanted.gib, wanted.Iops);
}

/** Checks a modification by EC2's rules and the cloud's offerings. */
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
  const isSameKind = performance.VolumeType === before.VolumeType && performance.Iops === before.Iops;
  const wanted = { ...performance, gib, encrypted: view.Encrypted ?? false };
  const offering = isSameKind ? undefined : await offeringFor(ctx, row, wanted);
  const modification = toModification(id, { ...before, gib: size }, wanted);
  const state = { uuid, shows: { gib, performance }, offering, fromOffering: row.diskofferingid, modification };
  return async (tx) => {
    tx.workflows.start(volumeModification, { state, resource: id, queue: (await queueOf(tx, volume)).queue });
    await updateVolume(tx, uuid, { modification });
    return modification;
  };
}
