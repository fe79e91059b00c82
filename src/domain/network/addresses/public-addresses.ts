import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import type { Subnet, Vpc } from '../../../../mappings/network-model.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { requireSupport } from '../../../cloudstack/releases.ts';
import type { Context } from '../../../engine/context.ts';
import { isFinalRefusal } from '../state/refusals.ts';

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
export async function listOwnAddresses(
  { cloud }: Pick<Context, 'cloud'>,
  ofBound: Params = {},
): Promise<PublicAddress[]> {
  // In this order, one that is bound meanwhile shows twice rather than not at all.
  const reserved = await cloud.list('listPublicIpAddresses', { state: 'Reserved' });
  const bound = await cloud.list('listPublicIpAddresses', ofBound);
  return [...new Map([...reserved, ...bound].map((row) => [row.id, row])).values()];
}

/** An address that CloudStack has bound to one router cannot move to another. */
export function refuseIfBoundElsewhere(row: PublicAddress, router: Router): void {
  if (row.state === 'Reserved' || isOnRouter(row, router)) return;
  throw unsupported(
    `CloudStack has bound ${row.ipaddress} to another VPC or network, and cannot move it without letting it go. ` +
      'Allocate another address.',
  );
}

export const hasSourceNat = (router: Router, rows: readonly PublicAddress[]): boolean =>
  rows.some((row) => row.issourcenat && isOnRouter(row, router));

/** The first address that a router gets becomes its source NAT. So it must have one before it gets a user's. True if it had none. */
export async function ensureSourceNat(ctx: Context, router: Router, rows: readonly PublicAddress[]): Promise<boolean> {
  if (hasSourceNat(router, rows)) return false;
  const { id, issourcenat } = await ctx.cloud.call('associateIpAddress', router);
  // Someone else has given it one meanwhile, so ours would pass for an Elastic IP.
  if (!issourcenat) await ctx.cloud.call('disassociateIpAddress', { id });
  return true;
}

/** Every address of the gateway's is reserved first, and bound later. */
export const requireVpcAddresses = ({ cloud }: Pick<Context, 'cloud'>): Promise<void> =>
  requireSupport(cloud, 'reservedAddressInVpc', 'A public address in a VPC');

export async function bindAddress({ cloud }: Context, row: PublicAddress, router: Router): Promise<void> {
  if ('vpcid' in router) await requireVpcAddresses({ cloud });
  refuseIfBoundElsewhere(row, router);
  if (row.state === 'Reserved') await cloud.call('associateIpAddress', { ...router, ipaddress: row.ipaddress });
}

/**
 * An address keeps its tags for its next holder, unless it is freed by `disassociateIpAddress`. False if they stay:
 * nobody but an administrator can delete what another account has left.
 */
export async function clearTags({ cloud }: Context, row: PublicAddress): Promise<boolean> {
  if (row.tags.length === 0) return true;
  try {
    await cloud.call('deleteTags', { resourcetype: 'PublicIpAddress', resourceids: [row.id] });
    return true;
  } catch (error) {
    if (!isFinalRefusal(error)) throw error;
    return false;
  }
}

/** Gives an address back to the pool. */
export async function releaseAddress(ctx: Context, row: PublicAddress): Promise<void> {
  if (row.state === 'Reserved') await clearTags(ctx, row);
  await ctx.cloud.call(row.state === 'Reserved' ? 'releaseIpAddress' : 'disassociateIpAddress', { id: row.id });
}
