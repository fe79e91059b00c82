import { idFromUuid } from '../../../../mappings/ids.ts';
import type { RetiredNetwork, Subnet, Vpc } from '../../../../mappings/network-model.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { overlay, storedTags, tagQueueOf } from '../../../engine/tags/stored.ts';
import type { TaggableKind, Transaction } from '../../../engine/transaction.ts';
import { addressClaims, forgetAddress, isOpen, keptAddresses } from '../addresses/address-pool.ts';
import { ELASTIC_IP_TAGS, releasingAddress } from '../addresses/elastic-ips.ts';
import { clearTags, isOnRouter, listOwnAddresses, releaseAddress, type Router } from '../addresses/public-addresses.ts';
import { addressesInUse } from '../interfaces/private-addresses.ts';
import { isMarkedAutomatic, SPARE_USE, useOf, withoutMarks } from '../state/marks.ts';
import { interfaceRecords, ledgers, unmappings, vpcRecords } from '../state/records.ts';
import { isFinalRefusal } from '../state/refusals.ts';
import type { NetworkRows } from '../state/topology.ts';
import { updateSubnet, updateVpc } from '../state/vpc-state.ts';
import { subnets } from '../vpcs/subnets.ts';

// Deletes a VPC's networks. CloudStack itself refuses while a VM is on one.

/**
 * A router's addresses go back to the pool with it, and would take their tags along. So its Elastic IPs are noted with
 * their tags, to be reserved again, and no address is left with a tag.
 */
async function prepareAddresses(ctx: Context, vpcId: string, router: Router): Promise<void> {
  const bound = (await listOwnAddresses(ctx)).filter((row) => isOnRouter(row, router));
  const unwanted = await ctx.transact(async (tx) => {
    const released = (await tx.workflows.inFlight(releasingAddress)).map(({ state }) => state.uuid);
    const marked: PublicAddress[] = [];
    for (const row of bound.filter(({ id, issourcenat }) => !issourcenat && !released.includes(id))) {
      const claim = await tx.records.get(addressClaims, row.id);
      if (isMarkedAutomatic(row) || useOf(row) === SPARE_USE || (claim && isOpen(claim))) {
        forgetAddress(tx, row.id);
        marked.push(row);
        continue;
      }
      await keepTags(tx, ELASTIC_IP_TAGS, idFromUuid('eipalloc', row.id), withoutMarks(row.tags));
      const freed = { ...row, state: 'Reserved', vpcid: undefined, associatednetworkid: undefined, tags: [] };
      tx.records.put(keptAddresses, { id: row.id, vpcId, row: freed });
    }
    return marked;
  });
  for (const row of bound) {
    // Without its mark it would pass for an Elastic IP, if the router cannot go yet.
    await (unwanted.includes(row) ? releaseAddress(ctx, row) : clearTags(ctx, row));
  }
}

/** Copies tags from CloudStack to the store, beneath any changes that are there already. */
async function keepTags(tx: Transaction, kind: TaggableKind, id: string, tags: readonly CloudTag[]): Promise<void> {
  const changes = overlay(tags, await tx.records.get(storedTags, id)).map(({ key, value }) => ({ key, value }));
  await tx.tags.change(kind, { id }, changes);
}

export async function reserveKeptAddresses(ctx: Context, vpcId: string): Promise<void> {
  for (const { id: uuid, row: kept } of await ctx.records.list(keptAddresses, { parents: [vpcId] })) {
    const id = idFromUuid('eipalloc', uuid);
    let isLost = false;
    if (!(await listOwnAddresses(ctx)).some((row) => row.id === uuid)) {
      await ctx.cloud.call('reserveIpAddress', { id: uuid }).catch((error: unknown) => {
        if (!isFinalRefusal(error)) throw error;
        ctx.reportDrift('address', id, `the Elastic IP ${kept.ipaddress} was lost with its VPC`);
        isLost = true;
      });
    }
    await ctx.transact(async (tx) => {
      // ReleaseAddress takes the record away, and may have found nothing to release in CloudStack.
      const isReleased = !(await tx.records.get(keptAddresses, uuid));
      tx.records.remove(keptAddresses, uuid);
      if (isLost) forgetAddress(tx, uuid);
      else if (isReleased) tx.workflows.start(releasingAddress, { state: { uuid }, queue: tagQueueOf(id) });
      else await tx.tags.change(ELASTIC_IP_TAGS, { id, uuid }, []);
    });
  }
}

/** False if CloudStack refuses. */
async function deleteNetwork(ctx: Context, id: string): Promise<boolean> {
  try {
    await ctx.cloud.call('deleteNetwork', { id });
    return true;
  } catch (error) {
    if (!isFinalRefusal(error)) throw error;
    return !(await ctx.cloud.list('listNetworks')).some((row) => row.id === id);
  }
}

/** Deletes an empty tier, unless something of the user's is on it. */
export async function reclaimTier(
  ctx: Context,
  vpc: Vpc,
  { id, uuid = '', aclListUuid, isReclaiming }: Subnet,
): Promise<void> {
  if (!isReclaiming) {
    if ((await addressesInUse(ctx, { uuid })).length > 0) return;
    if (
      (await ctx.cloud.list('listPublicIpAddresses')).some(
        (row) => row.associatednetworkid === uuid && !row.issourcenat,
      )
    )
      return;
    await ctx.workflows.untilIdle(tagQueueOf(id));
    const row = (await ctx.cloud.list('listNetworks')).find((each) => each.id === uuid);
    if (!row || row.aclid !== aclListUuid) return;
    const isStillEmpty = await ctx.transact(async (tx) => {
      const nics = await tx.records.list(interfaceRecords, { parents: [vpc.id] });
      const stored = (await tx.records.get(vpcRecords, vpc.id))?.subnets.some((subnet) => subnet.id === id);
      if (!stored || nics.some(({ subnetId, attachment }) => subnetId === id && attachment)) return false;
      await keepTags(tx, subnets, id, row.tags);
      await updateSubnet(tx, vpc.id, id, { isReclaiming: true });
      return true;
    });
    if (!isStillEmpty) return;
  }
  const gone = (await deleteNetwork(ctx, uuid)) && { uuid: undefined, tierCidr: undefined };
  await ctx.transact((tx) => updateSubnet(tx, vpc.id, id, { isReclaiming: undefined, ...gone }));
}

async function removeOne(ctx: Context, vpc: Vpc, retired: RetiredNetwork, { networks }: NetworkRows): Promise<boolean> {
  const { name, uuid, aclListUuid } = retired;
  const vpcid = vpc.cloud?.uuid;
  // A default subnet can be made again, under the same name.
  if (vpc.origin === 'default' && !vpc.isDeleted && !vpc.deletedSubnetIds?.includes(name)) return true;
  for (const row of [...networks.values()].filter(
    (each) => each.id === uuid || (each.name === name && each.vpcid === vpcid),
  )) {
    if (!row.vpcid) await prepareAddresses(ctx, vpc.id, { networkid: row.id });
    if (await deleteNetwork(ctx, row.id)) continue;
    ctx.reportDrift(
      'network',
      row.id,
      "a deleted subnet's network cannot go yet; a destroyed VM holds it until it is expunged",
    );
    return false;
  }
  if (vpcid === undefined) return true;
  for (const list of await ctx.cloud.list('listNetworkACLLists', { vpcid })) {
    if (list.id === aclListUuid || list.name === name) await ctx.cloud.call('deleteNetworkACLList', { id: list.id });
  }
  return true;
}

/** Deletes the networks of deleted subnets. `watchMs` is how long a create that got no reply may yet bring one. */
export async function removeRetired(
  ctx: Context,
  vpc: Vpc,
  rows: NetworkRows,
): Promise<{ isHeld: boolean; watchMs: number }> {
  let [isHeld, watchMs] = [false, Infinity];
  for (const retired of vpc.retiredNetworks ?? []) {
    const left = retired.watchUntil - Date.now();
    if (!(await removeOne(ctx, vpc, retired, rows))) isHeld = true;
    else if (left > 0) watchMs = Math.min(watchMs, left);
    else {
      await ctx.transact((tx) =>
        updateVpc(
          tx,
          vpc.id,
          (now) => (now.retiredNetworks = now.retiredNetworks?.filter(({ name }) => name !== retired.name)),
        ),
      );
    }
  }
  return { isHeld, watchMs };
}

async function deleteCloudVpc(ctx: Context, vpcId: string, vpcid: string): Promise<void> {
  await prepareAddresses(ctx, vpcId, { vpcid });
  await ctx.cloud.call('deleteVPC', { id: vpcid });
}

/** A create that got no reply can land after it has been sent again. */
export async function removeDuplicateVpcs(ctx: Context, vpc: Vpc, { cloudVpcs, networks }: NetworkRows): Promise<void> {
  for (const { id, name } of cloudVpcs.values()) {
    const isEmpty = ![...networks.values()].some(({ vpcid }) => vpcid === id);
    if (name === vpc.id && id !== vpc.cloud?.uuid && isEmpty) await deleteCloudVpc(ctx, vpc.id, id);
  }
}

/** The record stays for `watchMs`, so that a request with older rows does not take ours for someone else's. */
export async function removeVpc(ctx: Context, vpc: Vpc, rows: NetworkRows, watchMs: number): Promise<void> {
  await removeDuplicateVpcs(ctx, vpc, rows);
  if (vpc.cloud) await deleteCloudVpc(ctx, vpc.id, vpc.cloud.uuid);
  await reserveKeptAddresses(ctx, vpc.id);
  if (watchMs !== Infinity) return;
  await ctx.transact(async ({ records }) => {
    records.remove(vpcRecords, vpc.id);
    records.remove(ledgers, vpc.id);
    for (const id of await records.ids(unmappings, { parents: [vpc.id] })) records.remove(unmappings, id);
  });
}
