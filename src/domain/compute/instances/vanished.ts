import type { InstanceRecord } from '../../../../mappings/instances.ts';
import type { Context } from '../../../engine/context.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { readVm } from '../../catalog/index.ts';
import { releaseNetwork } from '../../network/index.ts';
import { forgetInstance } from './records.ts';

type Vanished = Pick<InstanceRecord, 'id' | 'uuid'>;

async function sweepUp({ state: { id, uuid } }: Run<Vanished>, ctx: Context): Promise<void> {
  if (await readVm(ctx, uuid)) return;
  await releaseNetwork(ctx, { vmUuid: uuid, park: false });
  await forgetInstance(ctx, id);
}

/** Gives back the public address and the rules of an instance whose VM was destroyed in CloudStack itself. */
export const sweeping: Workflow<Vanished> = { name: 'sweep-up-instance', finish: sweepUp, undo: sweepUp };

export async function sweepUpAfter(ctx: Context, vanished: readonly Vanished[]): Promise<void> {
  if (vanished.length === 0 || !(await ctx.caller.may('destroyVirtualMachine'))) return;
  const underWay = new Set((await ctx.workflows.inFlight(sweeping)).map(({ resource }) => resource));
  for (const { id, uuid } of vanished.filter((each) => !underWay.has(each.id))) {
    await ctx.workflows.begin(sweeping, { state: { id, uuid }, resource: id });
  }
}
