import type { VolumeModification } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { Ec2Error, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { idleVolume } from '../cloud/volumes.ts';
import { VOLUME_WORKFLOWS } from './pending.ts';
import { ensureOffering, ensureSize, type OfferingParams } from './recipe.ts';
import { performanceSchema, traitsSchema, updateVolume } from './records.ts';

const changeSchema = z.object({
  uuid: z.string(),
  shows: z.object({ gib: z.number(), performance: performanceSchema, shortfalls: traitsSchema.shape.shortfalls }),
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
        shortfalls: shows.shortfalls,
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
