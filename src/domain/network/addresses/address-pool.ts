import { randomInt } from 'node:crypto';
import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { RecordKind } from '../../../store/records.ts';
import { useOf } from '../state/marks.ts';
import { clearTags } from './public-addresses.ts';

const claimSchema = z.object({
  id: z.string(),
  /** The workflow or the VPC that is acquiring it. */
  operationId: z.string(),
  /** The mark that it is to get, and when it was claimed. Format 0001 has neither, and its claims stand for marks. */
  use: z.string().optional(),
  at: z.number().optional(),
  /** From then on it only keeps a request with an older listing of free addresses from reserving it again. */
  settledAt: z.number().optional(),
});

export type AddressClaim = z.infer<typeof claimSchema>;

const SETTLED_KEPT_MS = 10 * 60_000;
const RESERVE_ATTEMPTS = 5;
const FIRST_SAMPLE = 2;
const SECOND_SAMPLE = 16;

/** A public address that is being acquired. CloudStack lets an account reserve one twice, so it is claimed first. */
export const addressClaims: RecordKind<AddressClaim> = {
  name: 'address-claim',
  schema: claimSchema,
  expiresAt: ({ settledAt }) => (settledAt === undefined ? undefined : settledAt + SETTLED_KEPT_MS),
};

export const isOpen = ({ settledAt }: AddressClaim): boolean => settledAt === undefined;

export const settleClaim = (tx: Transaction, uuid: string): Promise<void> =>
  tx.records.update(addressClaims, uuid, { settledAt: Date.now() });

/** Some at random, so that accounts seldom pick the same one. */
function pickSome(rows: readonly PublicAddress[]): PublicAddress[] {
  const usable = rows.filter(({ forsystemvms }) => !forsystemvms);
  const count = Math.min(RESERVE_ATTEMPTS, usable.length);
  return Array.from({ length: count }).flatMap(() => usable.splice(randomInt(usable.length), 1));
}

interface Pool {
  zoneid: string;
  /** A particular address. */
  ip?: string | undefined;
  /** From `sampleFreeAddresses`, if that has just been called. */
  sample?: readonly PublicAddress[] | undefined;
}

const poolOf = (zoneid: string, ipaddress?: string): Params => ({
  zoneid,
  state: 'Free',
  allocatedonly: false,
  forvirtualnetwork: true,
  ipaddress,
});

/** The first few of a zone's free addresses. */
export const sampleFreeAddresses = (ctx: Context, zoneid: string, ip?: string): Promise<PublicAddress[]> =>
  ctx.cloud.listFirst('listPublicIpAddresses', FIRST_SAMPLE, poolOf(zoneid, ip));

/**
 * A zone may have thousands, which CloudStack renders slowly. All are read only if the first few lead nowhere.
 * Those that still have the tags of an earlier holder come last.
 */
async function* freeAddresses(ctx: Context, { zoneid, ip, sample }: Pool): AsyncGenerator<PublicAddress> {
  const unclaimed = async (rows: readonly PublicAddress[]): Promise<PublicAddress[]> => {
    const claimed = new Set(await ctx.records.ids(addressClaims, { ids: rows.map(({ id }) => id) }));
    return pickSome(rows.filter(({ id }) => !claimed.has(id)));
  };
  const first = sample ?? (await sampleFreeAddresses(ctx, zoneid, ip));
  if (first.length === 0) return;
  yield* await unclaimed(first.filter(({ tags }) => tags.length === 0));
  const more = await ctx.cloud.listFirst('listPublicIpAddresses', SECOND_SAMPLE, poolOf(zoneid, ip));
  yield* await unclaimed(more.filter(({ tags }) => tags.length === 0));
  const all = await ctx.cloud.list('listPublicIpAddresses', poolOf(zoneid, ip));
  yield* await unclaimed(all.filter(({ tags }) => tags.length === 0));
  yield* await unclaimed(all.filter((row) => row.tags.length > 0 && useOf(row) === undefined));
  yield* await unclaimed(all.filter((row) => useOf(row) !== undefined));
}

const noFreeAddress = (ip: string | undefined): Ec2Error =>
  ip === undefined
    ? new Ec2Error('InsufficientAddressCapacity', 'The zone has no free public address.')
    : new Ec2Error('InvalidAddress.NotFound', `The address ${ip} is not a free address of the zone.`);

export async function requireFreeAddress(ctx: Context, zoneid: string, ip: string): Promise<void> {
  const { done } = await freeAddresses(ctx, { zoneid, ip }).next();
  if (done) throw noFreeAddress(ip);
}

export interface Reservation extends Pool {
  claim: Pick<AddressClaim, 'operationId' | 'use'>;
  /** Wraps the call, for a workflow that has to find it again. */
  around?: (uuid: string, send: () => Promise<unknown>) => Promise<unknown>;
}

/** Reserves a free address, claiming it first so that it can be found again after a lost reply. */
export async function reserveAddress(ctx: Context, { claim, around, ...pool }: Reservation): Promise<PublicAddress> {
  for await (const row of freeAddresses(ctx, pool)) {
    const { id } = row;
    const isClaimed = await ctx.transact(async ({ records }) => {
      if (await records.get(addressClaims, id)) return false;
      records.put(addressClaims, { ...claim, id, at: Date.now() });
      return true;
    });
    if (!isClaimed) continue;
    const send = (): Promise<unknown> => ctx.cloud.call('reserveIpAddress', { id });
    const dropClaim = (): Promise<void> =>
      ctx.transact(({ records }) => {
        records.remove(addressClaims, id);
      });
    try {
      await (around ? around(id, send) : send());
    } catch (error) {
      if (!isRefusal(error)) throw error;
      await dropClaim();
      // Another account was quicker.
      if (error.code !== 431) throw error;
      continue;
    }
    if (await clearTags(ctx, row)) return { ...row, state: 'Reserved', tags: [] };
    if (useOf(row) === undefined) return { ...row, state: 'Reserved' };
    // Another account's mark would be taken for ours.
    ctx.reportDrift('address', row.ipaddress, "a free address has another account's mark, and cannot be used");
    await ctx.cloud.call('releaseIpAddress', { id });
    await dropClaim();
  }
  throw noFreeAddress(pool.ip);
}

/** For an address that has gone back to the pool. Its id stays the same, so nothing of it may be left. */
export function forgetAddress(tx: Transaction, uuid: string): void {
  tx.records.remove(addressClaims, uuid);
  tx.tags.forget(idFromUuid('eipalloc', uuid));
}

const keptSchema = z.object({ id: z.string(), vpcId: z.string(), row: storedObject<PublicAddress>() });

/** An Elastic IP that CloudStack frees together with its router, and that is to be reserved again. */
export const keptAddresses: RecordKind<z.infer<typeof keptSchema>> = {
  name: 'kept-address',
  schema: keptSchema,
  parent: ({ vpcId }) => vpcId,
};
