import { z } from 'zod';
import { Ec2Error, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { isLockedOut, isOutage, isResourceUnavailable, toFailure } from '../../../engine/errors.ts';
import type { Change } from '../../../engine/transaction.ts';
import { failureSchema } from '../../../engine/work.ts';
import type { RecordKind } from '../../../store/records.ts';

// What CloudStack refused a reconciler, for whoever is waiting for the thing that it was about.

const KEPT_MS = 10 * 60_000;

export const refusalRecords: RecordKind<{ id: string; failure: Failure; at: number }> = {
  name: 'refusal',
  schema: z.object({ id: z.string(), failure: failureSchema, at: z.number() }),
  expiresAt: ({ at }) => at + KEPT_MS,
};

/** CloudStack has said no, and would again. */
export const isFinalRefusal = (error: unknown): boolean =>
  (isRefusal(error) || error instanceof Ec2Error) &&
  !isOutage(error) &&
  !isLockedOut(error) &&
  !isResourceUnavailable(error);

/** Records a final refusal together with the change that takes the wish back. Any other error is thrown on. */
export async function noteRefusal(ctx: Context, id: string, error: unknown, withdraw?: Change<unknown>): Promise<void> {
  if (!isFinalRefusal(error)) throw error;
  ctx.log.warn({ resource: id, reason: String(error) }, 'CloudStack refused a change');
  await ctx.transact(async (tx) => {
    await withdraw?.(tx);
    tx.records.put(refusalRecords, { id, failure: toFailure(error), at: Date.now() });
  });
}

export async function findRefusal({ records }: Context, id: string): Promise<Ec2Error | undefined> {
  const { failure } = (await records.get(refusalRecords, id)) ?? {};
  return failure && new Ec2Error(failure.code, failure.message);
}

export async function throwIfRefused(ctx: Context, id: string): Promise<void> {
  const refusal = await findRefusal(ctx, id);
  if (refusal) throw refusal;
}

export function refuseDependents(id: string, dependents: readonly (string | undefined)[]): void {
  const ids = [...new Set(dependents.filter((dependent) => dependent !== undefined))];
  if (ids.length === 0) return;
  throw new Ec2Error(
    'DependencyViolation',
    `'${id}' has dependencies and cannot be deleted: ${ids.slice(0, 10).join(', ')}`,
  );
}

/** The id under which a refusal of a VPC's tunnels is noted. */
export const tunnelsSubject = (vpcId: string): string => `${vpcId}/tunnels`;
