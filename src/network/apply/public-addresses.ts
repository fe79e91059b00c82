import { randomInt } from 'node:crypto';
import { idFromUuid } from '../../../mappings/ids.ts';
import type { PublicAddress } from '../../cloudstack/commands/network.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import type { Operation, OperationKind } from '../../engine/operations/operation.ts';
import { Ec2Error, unsupported } from '../../protocol/error.ts';
import type { Subnet, Vpc } from '../model.ts';
import { addressClaims, interfaceRecords } from './records.ts';

/** What an address is bound to before it can be mapped: a VPC, or a network outside one. */
export type Router = { vpcid: string } | { networkid: string | undefined };

export const routerOf = (vpc: Vpc, subnet: Subnet): Router =>
  vpc.cloud ? { vpcid: vpc.cloud.uuid } : { networkid: subnet.uuid };

export const isOnRouter = (row: PublicAddress, router: Router): boolean =>
  'vpcid' in router ? row.vpcid === router.vpcid : row.associatednetworkid === router.networkid;

const RESERVE_ATTEMPTS = 5;
const FREE_SAMPLE = 20;

/**
 * The default listing leaves out addresses that are only reserved. Asked for both states at once, CloudStack goes
 * through the whole pool, and can include an address that another account is just reserving.
 */
export async function listOwnAddresses({ cloud }: Pick<Context, 'cloud'>): Promise<PublicAddress[]> {
  // In this order, one that is bound meanwhile shows twice rather than not at all.
  const reserved = await cloud.list('listPublicIpAddresses', { state: 'Reserved' });
  const bound = await cloud.list('listPublicIpAddresses');
  return [...new Map([...reserved, ...bound].map((row) => [row.id, row])).values()];
}

/** The first address that a router gets becomes its source NAT for good, so that must not be one of the user's. */
export async function ensureSourceNat(ctx: Context, router: Router): Promise<void> {
  if ((await listOwnAddresses(ctx)).some((row) => row.issourcenat && isOnRouter(row, router))) return;
  await ctx.cloud.call('associateIpAddress', router);
}

export async function bindAddress(ctx: Context, row: PublicAddress, router: Router): Promise<void> {
  if (isOnRouter(row, router)) return;
  if (row.state !== 'Reserved') {
    throw unsupported(
      `CloudStack has bound ${row.ipaddress} to another VPC or network, and cannot move it without letting it go. ` +
        'Allocate another address.',
    );
  }
  await ensureSourceNat(ctx, router);
  await ctx.cloud.call('associateIpAddress', { ...router, ipaddress: row.ipaddress });
}

/** Gives an address back to the pool, if the account still has it. */
export async function releaseAddress(ctx: Context, uuid: string): Promise<void> {
  await ctx.tags.forget(idFromUuid('eipalloc', uuid));
  const row = (await listOwnAddresses(ctx)).find(({ id }) => id === uuid);
  if (row?.state === 'Reserved') {
    // A reserved address would show its tags to its next holder.
    if (row.tags.length > 0)
      await ctx.cloud.call('deleteTags', { resourcetype: 'PublicIpAddress', resourceids: [uuid] });
    await ctx.cloud.call('releaseIpAddress', { id: uuid });
  } else if (row) {
    await ctx.cloud.call('disassociateIpAddress', { id: uuid });
  }
  await ctx.records.remove(addressClaims, uuid);
}

export interface Claim {
  uuid?: string;
  /** For an automatic address, the interface that is to have it. */
  interfaceId?: string;
}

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
  op: Operation<Claim>,
  arrival: Arrival,
  uuid: string,
  send: () => Promise<unknown>,
): Promise<void> {
  await op.create(`${arrival} ${uuid}`, { send: () => send().then(() => true), find: hasArrived(ctx, arrival, uuid) });
}

export const acquiringAddress: OperationKind<Claim> = {
  name: 'acquire-address',
  async undo(op, ctx) {
    const { id, state } = op;
    if (state.uuid === undefined || (await isWithItsInterface(ctx, state))) return;
    for (const arrival of ['reserve', 'bind'] as const) {
      await op.created(`${arrival} ${state.uuid}`, hasArrived(ctx, arrival, state.uuid));
    }
    if ((await ctx.records.get(addressClaims, state.uuid))?.operationId === id) await releaseAddress(ctx, state.uuid);
  },
};

/** Gives back automatic addresses, unless the change that was to take them from their interfaces failed. */
export const returningAddress: OperationKind<Required<Claim>> = {
  name: 'return-address',
  finish: returnIfUnused,
  undo: returnIfUnused,
};

export async function returnIfUnused(
  { state }: Pick<Operation<Required<Claim>>, 'state'>,
  ctx: Context,
): Promise<void> {
  const isClaimed = (await ctx.records.get(addressClaims, state.uuid)) !== undefined;
  if (isClaimed && !(await isWithItsInterface(ctx, state))) await releaseAddress(ctx, state.uuid);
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

/**
 * Reserves a free address, choosing it first so that it can be found again after a lost reply. CloudStack lets an
 * account reserve one address twice, so its requests take turns.
 */
export function reserveAddress(
  ctx: Context,
  op: Operation<Claim>,
  zoneid: string,
  ip?: string,
): Promise<PublicAddress> {
  return ctx.lock('addresses', async () => {
    for await (const row of freeAddresses(ctx, zoneid, ip)) {
      await op.save({ uuid: row.id });
      await ctx.records.put(addressClaims, { id: row.id, operationId: op.id });
      try {
        await bringAddress(ctx, op, 'reserve', row.id, () => ctx.cloud.call('reserveIpAddress', { id: row.id }));
        return { ...row, state: 'Reserved', tags: [] };
      } catch (error) {
        if (!isRefusal(error) || error.code !== 431) throw error;
        await ctx.records.remove(addressClaims, row.id);
      }
    }
    throw ip === undefined
      ? new Ec2Error('InsufficientAddressCapacity', 'The zone has no free public address.')
      : new Ec2Error('InvalidAddress.NotFound', `The address ${ip} is not a free address of the zone.`);
  });
}
