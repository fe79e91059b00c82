import type { InstanceRecord } from '../../../../mappings/instances.ts';
import type { Context } from '../../../engine/context.ts';
import type { Operation, OperationKind } from '../../../engine/operations/operation.ts';
import { readVm } from '../../catalog/index.ts';
import { releaseNetwork } from '../../network/index.ts';
import { forgetInstance } from './records.ts';

type Vanished = Pick<InstanceRecord, 'id' | 'uuid'>;

async function sweepUp({ state: { id, uuid } }: Operation<Vanished>, ctx: Context): Promise<void> {
  if (await readVm(ctx, uuid)) return;
  await releaseNetwork(ctx, { vmUuid: uuid, park: false });
  await forgetInstance(ctx, id);
}

/** Gives back the public address and the rules of an instance whose VM was destroyed in CloudStack itself. */
export const sweeping: OperationKind<Vanished> = { name: 'sweep-up-instance', finish: sweepUp, undo: sweepUp };

export async function sweepUpAfter(ctx: Context, vanished: readonly Vanished[]): Promise<void> {
  if (vanished.length === 0 || !(await ctx.caller.may('destroyVirtualMachine'))) return;
  const underWay = new Set((await ctx.operations.inFlight(sweeping)).map(({ resource }) => resource));
  for (const { id, uuid } of vanished.filter((each) => !underWay.has(each.id))) {
    await ctx.operations.begin(sweeping, { state: { id, uuid }, resource: id });
  }
}
