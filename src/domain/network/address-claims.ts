import { randomInt } from 'node:crypto';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import type { PublicAddress } from '../../cloudstack/commands/network.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import type { Run } from '../../engine/work.ts';
import type { Workflow } from '../../engine/workers.ts';
import { listOwnAddresses, releaseAddress } from './public-addresses.ts';
import { addressClaims, interfaceRecords, type AddressClaim } from './records.ts';

const RESERVE_ATTEMPTS = 5;
const FREE_SAMPLE = 20;

export interface Claim {
  uuid?: string;
  /** For an automatic address, the interface that is to have it. */
  interfaceId?: string;
}

type Return = Required<Claim> & Pick<AddressClaim, 'operationId'>;

/** A freed address can be picked again at once, so its claim and its place in CloudStack change hands together. */
const withClaimLock = <T>(ctx: Context, uuid: string, work: () => Promise<T>): Promise<T> =>
  ctx.lock(`address-claim/${uuid}`, work);

/** Gives a claimed address back, unless another operation has claimed it since. */
export const releaseClaimed = (ctx: Context, { id, operationId }: AddressClaim): Promise<void> =>
  withClaimLock(ctx, id, async () => {
    if ((await ctx.records.get(addressClaims, id))?.operationId !== operationId) return;
    await releaseAddress(ctx, id);
    await ctx.records.remove(addressClaims, id);
  });

async function isWithItsInterface({ records }: Context, { uuid, interfaceId = '' }: Claim): Promise<boolean> {
  const nic = await records.get(interfaceRecords, interfaceId);
  return nic?.addresses.some((address) => address.public?.uuid === uuid) ?? false;
}

/** The writes that bring an address to the account, each with how it shows. */
const ARRIVALS = { reserve: () => true, bind: ({ state }: PublicAddress) => state !== 'Reserved' };
type Arrival = keyof typeof ARRIVALS;

const hasArrived = (ctx: Context, arrival: Arrival, uuid: string) => async (): Promise<true | undefined> =>
  (await listOwnAddresses(ctx)).some((row) => row.id === uuid && ARRIVALS[arrival](row)) || undefined;

/** Sends such a write as a creation, so that the undo waits for one that lands late. */
export async function bringAddress(
  ctx: Context,
  op: Run<Claim>,
  arrival: Arrival,
  uuid: string,
  send: () => Promise<unknown>,
): Promise<void> {
  await op.create(`${arrival} ${uuid}`, { send: () => send().then(() => true), find: hasArrived(ctx, arrival, uuid) });
}

export const acquiringAddress: Workflow<Claim> = {
  name: 'acquire-address',
  async undo(op, ctx) {
    const { id, state } = op;
    if (state.uuid === undefined || (await isWithItsInterface(ctx, state))) return;
    for (const arrival of ['reserve', 'bind'] as const) {
      await op.created(`${arrival} ${state.uuid}`, hasArrived(ctx, arrival, state.uuid));
    }
    await releaseClaimed(ctx, { id: state.uuid, operationId: id });
  },
};

/** Gives back automatic addresses, unless the change that was to take them from their interfaces failed. */
export const returningAddress: Workflow<Return> = {
  name: 'return-address',
  finish: returnIfUnused,
  undo: returnIfUnused,
};

export async function returnIfUnused({ state }: Pick<Run<Return>, 'state'>, ctx: Context): Promise<void> {
  if (!(await isWithItsInterface(ctx, state)))
    await releaseClaimed(ctx, { id: state.uuid, operationId: state.operationId });
}

/** Some at random, so that accounts seldom pick the same one. */
function pickSome(rows: readonly PublicAddress[]): PublicAddress[] {
  const usable = rows.filter(({ forsystemvms }) => !forsystemvms);
  const count = Math.min(RESERVE_ATTEMPTS, usable.length);
  return Array.from({ length: count }).flatMap(() => usable.splice(randomInt(usable.length), 1));
}

/** A zone may have thousands, which CloudStack renders slowly. All are read only if the first few lead nowhere. */
async function* freeAddresses({ cloud }: Context, zoneid: string, ip?: string): AsyncGenerator<PublicAddress> {
  const pool = { zoneid, state: 'Free', allocatedonly: false, forvirtualnetwork: true, ipaddress: ip };
  const first = await cloud.listFirst('listPublicIpAddresses', FREE_SAMPLE, pool);
  yield* pickSome(first);
  if (first.length === FREE_SAMPLE) yield* pickSome(await cloud.list('listPublicIpAddresses', pool));
}

async function tryToReserve(ctx: Context, op: Run<Claim>, id: string): Promise<boolean> {
  await op.save({ uuid: id });
  await ctx.records.put(addressClaims, { id, operationId: op.id });
  try {
    await bringAddress(ctx, op, 'reserve', id, () => ctx.cloud.call('reserveIpAddress', { id }));
    return true;
  } catch (error) {
    if (!isRefusal(error) || error.code !== 431) throw error;
    await ctx.records.remove(addressClaims, id);
    return false;
  }
}

/**
 * Reserves a free address, choosing it first so that it can be found again after a lost reply. CloudStack lets an
 * account reserve one address twice, so its requests take turns.
 */
export function reserveAddress(ctx: Context, op: Run<Claim>, zoneid: string, ip?: string): Promise<PublicAddress> {
  return ctx.lock('addresses', async () => {
    for await (const row of freeAddresses(ctx, zoneid, ip)) {
      if (await withClaimLock(ctx, row.id, () => tryToReserve(ctx, op, row.id)))
        return { ...row, state: 'Reserved', tags: [] };
    }
    throw ip === undefined
      ? new Ec2Error('InsufficientAddressCapacity', 'The zone has no free public address.')
      : new Ec2Error('InvalidAddress.NotFound', `The address ${ip} is not a free address of the zone.`);
  });
}
