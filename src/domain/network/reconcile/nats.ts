import type { Interface, PublicMapping, Subnet } from '../../../../mappings/network-model.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import { sideBySide } from '../../../common/side-by-side.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { addressClaims, forgetAddress, reserveAddress, settleClaim } from '../addresses/address-pool.ts';
import {
  bindAddress,
  hasSourceNat,
  listOwnAddresses,
  releaseAddress,
  routerOf,
  type Router,
} from '../addresses/public-addresses.ts';
import { findGone } from '../interfaces/vanished.ts';
import { hasAddressFirewall } from '../state/intent.ts';
import { automaticHolderOf, automaticUse, isMarkedAutomatic, markAddress, useOf } from '../state/marks.ts';
import { interfaceRecords, unmappingIdOf, unmappings, type Unmapping } from '../state/records.ts';
import { isFinalRefusal, noteRefusal } from '../state/refusals.ts';
import { isInPlace, type WantedNat } from '../state/static-nats.ts';
import { updateInterface } from '../state/vpc-state.ts';
import { isBooting, lookAgainAt, relistAddresses, setMappings, unlessRefused, type RouterPass } from './pass.ts';
import { provideOwnAddress } from './source-nat.ts';

// Static NATs, and the automatic addresses behind them.

const subnetOf = ({ subnets }: RouterPass, { subnetId }: Interface): Subnet | undefined =>
  subnets.find(({ id }) => id === subnetId);

const rowOf = ({ addresses }: RouterPass, uuid: string): PublicAddress | undefined =>
  addresses.find(({ id }) => id === uuid);

export const awaitsAddress = ({ awaitsPublicIp, addresses }: Interface): boolean =>
  awaitsPublicIp === true && !addresses[0]?.public;

const pendingNats = (pass: RouterPass): WantedNat[] =>
  pass.nats.filter(({ mapping, nic }) => mapping.isPending && subnetOf(pass, nic));

/** Changes a mapping's record, unless a request has replaced it since. */
const updateMapping = (
  tx: Transaction,
  { nic, ip, mapping }: WantedNat,
  next: PublicMapping | undefined,
): Promise<void> =>
  updateInterface(tx, nic.id, (now) => {
    const address = now.addresses.find((each) => each.ip === ip);
    const isSame = address?.public?.uuid === mapping.uuid && address.public.associationId === mapping.associationId;
    if (isSame && now.attachment?.id === nic.attachment?.id) address.public = next;
  });

async function withdraw(pass: RouterPass, nat: WantedNat, error: unknown): Promise<void> {
  await noteRefusal(pass.ctx, nat.mapping.associationId ?? nat.nic.id, error, (tx) =>
    updateMapping(tx, nat, undefined),
  );
  setMappings(pass, [{ nic: nat.nic, ip: nat.ip, public: undefined }]);
}

/** A VPC's router drops an address's firewall before its NAT. That opens a VM that is running to its tier's list. */
async function exposedByUnmapping({ ctx, state, rows }: RouterPass, doomed: PublicAddress[]): Promise<PublicAddress[]> {
  if (doomed.length === 0 || !hasAddressFirewall(state.vpc, rows)) return [];
  const uuids = doomed.flatMap(({ virtualmachineid }) => virtualmachineid ?? []);
  const vms = await ctx.cloud.listByIds('listVirtualMachines', uuids, { details: 'min' });
  return doomed.filter((row) => vms.some(({ id, state }) => id === row.virtualmachineid && state !== 'Stopped'));
}

/**
 * Removes the NATs that were asked to go, if they are still as they were then.
 * Gives the addresses of those that have to wait until their tier's list has been narrowed.
 */
export async function unmap(pass: RouterPass, leaving: readonly Unmapping[]): Promise<string[]> {
  const isReachable = ({ associatednetworkid }: PublicAddress): boolean => {
    const network = pass.rows.networks.get(associatednetworkid ?? '');
    return !network || !isBooting(network);
  };
  const doomed = pass.addresses.filter((row) => isReachable(row) && leaving.some((nat) => isInPlace(nat, row)));
  const waiting = await exposedByUnmapping(pass, doomed);
  const now = doomed.filter((row) => !waiting.includes(row));
  for (const { id } of now) await pass.ctx.cloud.call('disableStaticNat', { ipaddressid: id });
  if (now.length > 0) await relistAddresses(pass);
  return waiting.map(({ id }) => id);
}

/** Binds a new address while it is being marked. Where that takes more, or is refused, `provideAddresses` sees to it. */
async function tryToBind(pass: RouterPass, row: PublicAddress, router: Router): Promise<Partial<PublicAddress>> {
  if (!hasSourceNat(router, pass.addresses)) return {};
  try {
    await bindAddress(pass.ctx, row, router);
    return { ...('vpcid' in router ? router : { associatednetworkid: router.networkid }), state: 'Allocated' };
  } catch (error) {
    if (!isFinalRefusal(error)) throw error;
    return {};
  }
}

async function acquire(pass: RouterPass, nic: Interface, subnet: Subnet): Promise<void> {
  const { ctx } = pass;
  const vmUuid = nic.attachment?.vmUuid ?? '';
  const use = automaticUse(nic.vpcId, vmUuid);
  const isAssigned = ({ id }: PublicAddress): boolean => pass.nats.some(({ addressUuid }) => addressUuid === id);
  let row = pass.addresses.find((each) => useOf(each) === use && !each.isstaticnat && !isAssigned(each));
  if (!row) {
    const sample = pass.freeSample;
    pass.freeSample = undefined;
    row = await reserveAddress(ctx, { zoneid: subnet.zoneUuid, sample, claim: { operationId: nic.vpcId, use } });
    const router = routerOf(pass.state.vpc, subnet);
    const [marked, bound] = await sideBySide(markAddress(ctx, row, use), tryToBind(pass, row, router));
    pass.addresses = [...pass.addresses, { ...marked, ...bound }];
  }
  const mapping = { uuid: row.id, ip: row.ipaddress, isPending: true };
  const isTaken = await ctx.transact(async (tx) => {
    await settleClaim(tx, mapping.uuid);
    const now = await tx.records.get(interfaceRecords, nic.id);
    if (!now?.awaitsPublicIp || now.attachment?.vmUuid !== vmUuid || !now.addresses[0] || now.addresses[0].public)
      return false;
    now.addresses[0].public = mapping;
    tx.records.put(interfaceRecords, { ...now, awaitsPublicIp: undefined });
    tx.records.remove(unmappings, unmappingIdOf({ addressUuid: mapping.uuid, vmUuid, ip: now.addresses[0].ip }));
    return true;
  });
  if (isTaken && nic.addresses[0]) setMappings(pass, [{ nic, ip: nic.addresses[0].ip, public: mapping }]);
}

/** Gets an address for each interface that awaits one, and binds the addresses that are to be mapped to their routers. */
export async function provideAddresses(pass: RouterPass): Promise<void> {
  const { ctx, state } = pass;
  for (const nic of state.interfaces.filter(awaitsAddress)) {
    const subnet = subnetOf(pass, nic);
    const giveUp = (error: unknown): Promise<void> =>
      noteRefusal(ctx, nic.id, error, (tx) =>
        tx.records.update(interfaceRecords, nic.id, { awaitsPublicIp: undefined }),
      );
    if (subnet) await unlessRefused(pass, () => acquire(pass, nic, subnet), giveUp);
  }
  const unbound = pendingNats(pass).filter(({ addressUuid }) => rowOf(pass, addressUuid)?.state === 'Reserved');
  for (const nat of unbound) {
    const bind = async (): Promise<void> => {
      const [row, subnet] = [rowOf(pass, nat.addressUuid), subnetOf(pass, nat.nic)];
      if (!row || !subnet) return;
      const router = routerOf(state.vpc, subnet);
      await provideOwnAddress(pass, router);
      await bindAddress(ctx, row, router);
    };
    await unlessRefused(pass, bind, (error) => withdraw(pass, nat, error));
  }
}

/**
 * Comes after the rules, so that no address leads to an instance under rules that were meant for another state.
 * The addresses in `forwarded` lead there by those rules already.
 */
export async function map(pass: RouterPass, forwarded: ReadonlySet<string>): Promise<void> {
  const { ctx } = pass;
  const isUnsettled = ({ addressUuid, mapping }: WantedNat): boolean =>
    mapping.isPending === true || (mapping.isForwarded === true && !forwarded.has(addressUuid));
  for (const nat of pass.nats.filter((each) => isUnsettled(each) && subnetOf(pass, each.nic))) {
    const isForwarded = forwarded.has(nat.addressUuid) || undefined;
    const enable = async (): Promise<void> => {
      const row = rowOf(pass, nat.addressUuid);
      if (!isForwarded && (!row || !isInPlace(nat, row))) {
        const target = { virtualmachineid: nat.vmUuid, networkid: subnetOf(pass, nat.nic)?.uuid, vmguestip: nat.ip };
        await ctx.cloud.call('enableStaticNat', { ipaddressid: nat.addressUuid, ...target });
      }
      await ctx.transact((tx) => updateMapping(tx, nat, { ...nat.mapping, isPending: undefined, isForwarded }));
    };
    await unlessRefused(pass, enable, (error) => withdraw(pass, nat, error));
  }
}

/** A claim can date from an earlier holder of the address. Those of format 0001 name no use. */
async function isClaimedAsMarked({ ctx }: RouterPass, row: PublicAddress): Promise<boolean> {
  const claim = await ctx.records.get(addressClaims, row.id);
  return claim !== undefined && (claim.at === undefined || claim.use === useOf(row));
}

/** Gives back the automatic addresses that no interface has, and forgets the NATs that are gone. */
export async function releaseUnused(pass: RouterPass, leaving: readonly Unmapping[]): Promise<void> {
  const { ctx, state } = pass;
  const assigned = new Set(
    state.interfaces.flatMap(({ addresses }) => addresses.map((address) => address.public?.uuid)),
  );
  const awaiting = new Set(state.interfaces.filter(awaitsAddress).map(({ attachment }) => attachment?.vmUuid));
  const known = new Set([
    ...state.interfaces.map(({ attachment }) => attachment?.vmUuid),
    ...leaving.map(({ vmUuid }) => vmUuid),
  ]);
  for (const row of pass.addresses.filter(
    (each) => !assigned.has(each.id) && !each.issourcenat && isMarkedAutomatic(each),
  )) {
    const { vpcId, vmUuid = '' } = automaticHolderOf(row) ?? {};
    if (vpcId !== state.vpc.id || awaiting.has(vmUuid)) continue;
    // A living VM that this store does not know was launched through another, or after the store's backup.
    const isOurs = !row.isstaticnat && (known.has(vmUuid) || (await isClaimedAsMarked(pass, row)));
    if (!isOurs && (await findGone(ctx, [vmUuid])).length === 0) continue;
    const [now] = (await listOwnAddresses(ctx)).filter(({ id }) => id === row.id);
    if (!now || !isMarkedAutomatic(now) || useOf(now) !== useOf(row)) continue;
    await releaseAddress(ctx, now);
    await ctx.transact((tx) => {
      forgetAddress(tx, row.id);
    });
  }
  const done = leaving.filter((nat) => !pass.addresses.some((row) => isInPlace(nat, row)));
  for (const { watchUntil } of done) if (watchUntil > Date.now()) lookAgainAt(pass, watchUntil);
  await ctx.transact(async ({ records }) => {
    for (const nat of done.filter(({ watchUntil }) => watchUntil <= Date.now())) {
      if ((await records.get(unmappings, nat.id))?.watchUntil === nat.watchUntil) records.remove(unmappings, nat.id);
    }
  });
}
