import type { Interface, Vpc } from '../../../mappings/network-model.ts';
import type { Context } from '../../engine/context.ts';
import { acquiringAddress, bringAddress, reserveAddress, returnIfUnused, returningAddress } from './address-claims.ts';
import { bindAddress, routerOf } from './public-addresses.ts';
import { addressClaims } from './records.ts';
import { subnetIn } from './topology.ts';

/** Acquires a public address for an interface that wants one and has none. Call it while changing the VPC. */
export async function giveAutomaticAddress(ctx: Context, vpc: Vpc, nic: Interface): Promise<void> {
  const [primary] = nic.addresses;
  if (!nic.wantsPublicIp || !primary || primary.public) return;
  const subnet = subnetIn(vpc, nic.subnetId);
  const op = await ctx.workflows.begin(acquiringAddress, { state: { interfaceId: nic.id } });
  const row = await reserveAddress(ctx, op, subnet.zoneUuid);
  await bringAddress(ctx, op, 'bind', row.id, () => bindAddress(ctx, row, routerOf(vpc, subnet)));
  primary.public = { uuid: row.id, ip: row.ipaddress };
}

/** Runs a change that may take automatic addresses from these interfaces, and gives back those that it took. */
export async function takingAutomaticAddresses<T>(
  ctx: Context,
  nics: readonly Interface[],
  change: () => Promise<T>,
): Promise<T> {
  const returns = [];
  for (const { id, addresses } of nics) {
    const mapping = addresses[0]?.public;
    const claim = mapping && !mapping.associationId && (await ctx.records.get(addressClaims, mapping.uuid));
    if (!claim) continue;
    const state = { uuid: claim.id, operationId: claim.operationId, interfaceId: id };
    returns.push(await ctx.workflows.begin(returningAddress, { state }));
  }
  const result = await change();
  for (const op of returns) {
    await returnIfUnused(op, ctx);
  }
  return result;
}
