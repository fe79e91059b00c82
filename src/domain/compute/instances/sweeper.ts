import { z } from 'zod';
import type { InstanceRecord } from '../../../../mappings/instance-record.ts';
import { TRANSITIONS } from '../../../../mappings/instance-states.ts';
import type { Context } from '../../../engine/context.ts';
import { DONE, workflowNamed } from '../../../engine/work.ts';
import type { Reconciler, Workflow } from '../../../engine/workers.ts';
import { livingAmong } from '../../catalog/index.ts';
import { forgetInstance, instanceRecords } from './records.ts';

const CHECKED_PER_PASS = 250;
const ALL = 'instances';

/** The clock chooses the batch, so that each has its turn and no pass has to remember the last. */
async function batchDue({ records, settings }: Context): Promise<InstanceRecord[]> {
  const ids = await records.ids(instanceRecords);
  const turn = Math.floor(Date.now() / settings.operations.reconcileMs);
  const start = (turn % Math.max(Math.ceil(ids.length / CHECKED_PER_PASS), 1)) * CHECKED_PER_PASS;
  return records.list(instanceRecords, { ids: ids.slice(start, start + CHECKED_PER_PASS) });
}

/** Forgets the instances whose VMs were destroyed in CloudStack itself. A pass mostly costs one count. */
export const instanceSweeper: Reconciler = {
  name: 'sweep-instances',
  watchedKeys: async ({ records }) => ((await records.ids(instanceRecords)).length > 0 ? [ALL] : []),
  async reconcile(_key, ctx) {
    const missingOf = async (records: InstanceRecord[]): Promise<InstanceRecord[]> => {
      const present = new Set(
        await livingAmong(
          ctx,
          records.map(({ uuid }) => uuid),
        ),
      );
      return records.filter(({ uuid }) => !present.has(uuid));
    };
    // One faulty listing must not cost an instance its record.
    const vanished = await missingOf(await missingOf(await batchDue(ctx)));
    if (vanished.length === 0) return DONE;
    await ctx.transact(async (tx) => {
      const ending = await tx.workflows.inFlight(
        workflowNamed(TRANSITIONS.launch),
        workflowNamed(TRANSITIONS.terminate),
      );
      for (const { id } of vanished) if (!ending.some(({ resource }) => resource === id)) forgetInstance(tx, id);
    });
    return DONE;
  },
};

/** Only stores of an earlier release hold these runs. They end at once, and the sweeper does their work. */
export const forgettingVanished: Workflow = { name: 'sweep-up-instance', schema: z.object({}) };
