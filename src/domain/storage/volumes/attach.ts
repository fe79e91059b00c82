import { z } from 'zod';
import { isRootSlot } from '../../../../mappings/block-devices.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { mayHaveHappened } from '../cloud/events.ts';
import { ensureAttached, ensureDetached, idleVolume } from '../cloud/volumes.ts';
import { moveSchema, VOLUME_WORKFLOWS } from './pending.ts';
import { findVolumeId, NOT_DOOMED, noteVolumeFailure, updateVolume, volumeRecords } from './records.ts';

const moveWorkSchema = z.object({ uuid: z.string(), shows: z.object({ move: moveSchema }) });

type Move = z.infer<typeof moveWorkSchema>;

const ROOT_DEVICE_ID = 0;

/** A volume that was detached after the run began has had its move, and is where a later change put it. */
async function refuseIfOvertaken(run: Run<Move>, ctx: Context): Promise<void> {
  const { uuid, shows } = run.state;
  if (!run.isResumed) return;
  const row = await idleVolume(ctx, uuid);
  const isThere = row?.virtualmachineid === shows.move.attachment.vmUuid;
  if (!row || isThere === (shows.move.state === 'attaching')) return;
  if (!(await mayHaveHappened(ctx, 'detached', uuid, run.begunAt))) return;
  throw new Ec2Error('IncorrectState', 'The volume stays where it is, as it may have been moved since the request.');
}

export const volumeAttachment: Workflow<Move> = {
  name: VOLUME_WORKFLOWS.attach,
  schema: moveWorkSchema,
  async finish(run, ctx) {
    const { uuid, shows } = run.state;
    const { vmUuid, device } = shows.move.attachment;
    await ctx.workflows.untilIdle(await findVolumeId(ctx, uuid));
    await refuseIfOvertaken(run, ctx);
    await ensureAttached(ctx, uuid, vmUuid, isRootSlot(device) ? ROOT_DEVICE_ID : undefined);
  },
  undo: ({ state: { uuid } }, ctx, failure) =>
    ctx.transact(async (tx) => {
      await updateVolume(tx, uuid, { attachment: undefined });
      await noteVolumeFailure(tx, uuid, failure);
    }),
  // The job may yet succeed, and the device name counts only if it does.
  onStopped: ({ uuid }, tx, failure) => noteVolumeFailure(tx, uuid, failure),
};

export const volumeDetachment: Workflow<Move> = {
  name: VOLUME_WORKFLOWS.detach,
  schema: moveWorkSchema,
  async finish(run, ctx) {
    const { uuid, shows } = run.state;
    await refuseIfOvertaken(run, ctx);
    await ensureDetached(ctx, uuid, shows.move.attachment.vmUuid);
    const changes = { ...NOT_DOOMED, attachment: undefined, setback: undefined };
    await ctx.transact(async (tx) => tx.records.update(volumeRecords, await findVolumeId(tx, uuid), changes));
  },
  undo: ({ state }, ctx, failure) => ctx.transact((tx) => noteVolumeFailure(tx, state.uuid, failure)),
  onStopped: ({ uuid }, tx, failure) => noteVolumeFailure(tx, uuid, failure),
};

/** Has a volume attached or detached, in order with its instance's other changes. */
export async function startMove(tx: Transaction, move: Move['shows']['move']): Promise<void> {
  const { row, attachment } = move;
  const isAttaching = move.state === 'attaching';
  tx.workflows.start(isAttaching ? volumeAttachment : volumeDetachment, {
    state: { uuid: row.id, shows: { move } },
    resource: await findVolumeId(tx, row.id),
    queue: idFromUuid('i', attachment.vmUuid),
  });
  if (isAttaching) await updateVolume(tx, row.id, { ...NOT_DOOMED, attachment, setback: undefined });
}
