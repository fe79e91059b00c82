import { unsupported } from '../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../mappings/ids.ts';
import type { Subnet, Vpc } from '../../../mappings/network-model.ts';
import type { PublicAddress } from '../../cloudstack/commands/network.ts';
import type { Context } from '../../engine/context.ts';

/** What an address is bound to before it can be mapped: a VPC, or a network outside one. */
export type Router = { vpcid: string } | { networkid: string | undefined };

export const routerOf = (vpc: Vpc, subnet: Subnet): Router =>
  vpc.cloud ? { vpcid: vpc.cloud.uuid } : { networkid: subnet.uuid };

export const isOnRouter = (row: PublicAddress, router: Router): boolean =>
  'vpcid' in router ? row.vpcid === router.vpcid : row.associatednetworkid === router.networkid;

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
}
