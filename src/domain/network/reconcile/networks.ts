import type { Vpc } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import type { Reconciler } from '../../../engine/workers.ts';
import { applyDhcpOptions } from '../vpcs/dhcp.ts';
import { interfaceRecords, NETWORKS, ROUTERS, vpcRecords } from '../state/records.ts';
import { noteRefusal, tunnelsSubject } from '../state/refusals.ts';
import { listNetworkRows, type NetworkRows } from '../state/topology.ts';
import { updateVpc } from '../state/vpc-state.ts';
import { adopt, hasUnrecordedTier, listAclLists, removeDuplicateLists, type AclListRow } from './adopt.ts';
import { buildNetwork, buildVpc, STOCK_TIER_LIMIT } from './build.ts';
import { reclaimTier, removeDuplicateVpcs, removeRetired, removeVpc, reserveKeptAddresses } from './remove.ts';

/** How long a tier waits for the retry of a launch that ran out of time while it was being made. */
const AWAITS_RETRY_MS = 2 * 60_000;
/** A network that cannot go yet is usually held by a destroyed VM until that is expunged. */
const HELD_NETWORK_RETRY_MS = 5 * 60_000;

async function readWanted(
  ctx: Context,
  vpcId: string,
  rows: NetworkRows,
  lists: readonly AclListRow[],
): Promise<{ vpc?: Vpc; occupied: Set<string> }> {
  return ctx.transact(async (tx) => {
    await updateVpc(tx, vpcId, (vpc) => {
      adopt(vpc, rows, lists);
    });
    const [vpc, nics] = await Promise.all([
      tx.records.get(vpcRecords, vpcId),
      tx.records.list(interfaceRecords, { parents: [vpcId] }),
    ]);
    return { vpc, occupied: new Set(nics.filter(({ attachment }) => attachment).map(({ subnetId }) => subnetId)) };
  });
}

/** Deletes the tiers that nobody uses. Gives the time until one that awaits a launch's retry may go. */
async function reclaimTiers(ctx: Context, vpc: Vpc, occupied: Set<string>): Promise<number> {
  const tiers = vpc.subnets.filter(({ kind, uuid }) => kind === 'tier' && uuid !== undefined);
  const lacking = vpc.subnets.filter(({ id, uuid }) => occupied.has(id) && uuid === undefined);
  const needsRoom = lacking.length > 0 && tiers.length + lacking.length > STOCK_TIER_LIMIT;
  let againInMs = Infinity;
  for (const subnet of tiers.filter(({ id, isReclaiming }) => isReclaiming ?? !occupied.has(id))) {
    const waitMs = (subnet.neededAt ?? 0) + AWAITS_RETRY_MS - Date.now();
    // A tier that was not made on demand goes only when its place is needed.
    if (subnet.isReclaiming || needsRoom || (subnet.tierCidr !== undefined && waitMs <= 0))
      await reclaimTier(ctx, vpc, subnet);
    else if (waitMs > 0) againInMs = Math.min(againInMs, waitMs);
  }
  return againInMs;
}

async function buildMissing(ctx: Context, vpcId: string, occupied: Set<string>): Promise<void> {
  const read = async (): Promise<Vpc | undefined> => ctx.records.get(vpcRecords, vpcId);
  for (const id of occupied) {
    const vpc = await read();
    const subnet = vpc?.subnets.find((each) => each.id === id);
    if (!vpc || !subnet || subnet.uuid !== undefined) continue;
    await buildNetwork(ctx, vpc, subnet).catch((error: unknown) => noteRefusal(ctx, id, error));
  }
  const vpc = await read();
  if (!vpc?.vpnConnections?.length || vpc.cloud || !vpc.subnets[0]) return;
  await buildVpc(ctx, vpc, vpc.subnets[0].zoneUuid).catch((error: unknown) =>
    noteRefusal(ctx, tunnelsSubject(vpcId), error),
  );
  await ctx.transact((tx) => {
    tx.reconcile(ROUTERS, vpcId);
  });
}

async function applyChangedOptions(ctx: Context, vpcId: string): Promise<void> {
  const vpc = await ctx.records.get(vpcRecords, vpcId);
  if (!vpc?.formerOptions) return;
  await applyDhcpOptions(ctx, vpc, vpc.formerOptions).catch(async (error: unknown) => {
    await noteRefusal(ctx, `${vpcId}/dhcp`, error);
    ctx.reportDrift('dhcp-options', vpcId, "CloudStack refuses the VPC's DHCP options");
  });
  await ctx.transact((tx) =>
    updateVpc(tx, vpcId, (now) => now.dhcpOptionsId === vpc.dhcpOptionsId && (now.formerOptions = undefined)),
  );
}

export const networksReconciler: Reconciler = {
  ...NETWORKS,
  async reconcile(vpcId, ctx, { isInDoubt }) {
    const [stored, rows] = await Promise.all([ctx.records.get(vpcRecords, vpcId), listNetworkRows(ctx)]);
    const needsLists = stored && (isInDoubt || hasUnrecordedTier(stored, [...rows.networks.values()]));
    const lists = needsLists ? await listAclLists(ctx, stored, rows) : [];
    const { vpc, occupied } = await readWanted(ctx, vpcId, rows, lists);
    const waits = [Infinity];
    if (vpc) {
      const removal = await removeRetired(ctx, vpc, rows);
      waits.push(removal.isHeld ? HELD_NETWORK_RETRY_MS : removal.watchMs);
      if (vpc.isDeleted && vpc.origin === 'created') {
        if (!removal.isHeld) await removeVpc(ctx, vpc, rows, removal.watchMs);
      } else {
        await removeDuplicateVpcs(ctx, vpc, rows);
        await removeDuplicateLists(ctx, vpc, rows, lists);
        waits.push(await reclaimTiers(ctx, vpc, occupied));
        await buildMissing(ctx, vpcId, occupied);
        await applyChangedOptions(ctx, vpcId);
      }
    }
    await reserveKeptAddresses(ctx, vpcId);
    const againInMs = Math.min(...waits);
    return { outcome: 'done', againInMs: againInMs === Infinity ? undefined : againInMs };
  },
  async watchedKeys({ records, cloud }) {
    const [vpcs, networks] = await Promise.all([records.list(vpcRecords), cloud.catalog('listNetworks')]);
    const hasWork = (vpc: Vpc): boolean =>
      !!vpc.retiredNetworks?.length ||
      hasUnrecordedTier(vpc, networks) ||
      (vpc.origin === 'created' && (!!vpc.isDeleted || vpc.subnets.some(({ tierCidr }) => tierCidr)));
    return vpcs.filter(hasWork).map(({ id }) => id);
  },
};
