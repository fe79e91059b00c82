import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../../../mappings/group-by.ts';
import type { Interface, PrivateAddress } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import { addressClaims, forgetAddress, isOpen, keptAddresses, settleClaim } from '../addresses/address-pool.ts';
import { editInterfaces, withoutInstance } from '../state/change.ts';
import {
  automaticHolderOf,
  automaticUse,
  ELASTIC_USE,
  isMarkedAutomatic,
  markAddress,
  SPARE_USE,
  useOf,
} from '../state/marks.ts';
import { nicOf } from '../interfaces/private-addresses.ts';
import { listLiveNatGateways, NETWORKS, type Unmapping } from '../state/records.ts';
import { isInPlace, natAssociationId, staticNatsOf, withActualMappings, type NatRows } from '../state/static-nats.ts';
import { listLiving } from '../interfaces/vanished.ts';
import { updateInterface } from '../state/vpc-state.ts';
import { lookAgainAt, relistAddresses, type RouterPass } from './pass.ts';

// Brings the records up to what has happened to VMs and addresses in CloudStack. Those are never moved back.

/** An interface whose VM or NIC is gone must not keep rules open. True if there was one. */
export async function dropVanished(ctx: Context, nics: readonly Interface[]): Promise<boolean> {
  const attached = nics.filter(({ attachment }) => attachment?.vmUuid !== undefined);
  const vmOf = ({ attachment }: Interface): string => attachment?.vmUuid ?? '';
  const look = async (suspects: readonly Interface[]): Promise<Interface[]> => {
    const living = await listLiving(ctx, [...new Set(suspects.map(vmOf))]);
    return suspects.filter(
      (nic) =>
        !living.has(vmOf(nic)) || (nic.attachment?.isPlugged && nic.isRouted && !nicOf(living.get(vmOf(nic)), nic)),
    );
  };
  const vanished = await look(await look(attached));
  if (vanished.length === 0) return false;
  await ctx.transact(async (tx) => {
    const isUnchanged = (nic: Interface): boolean =>
      vanished.some(({ attachment }) => isDeepStrictEqual(attachment, nic.attachment));
    await editInterfaces(
      tx,
      vanished.map(({ id }) => id),
      (nic) => (isUnchanged(nic) ? withoutInstance(nic) : nic),
    );
    for (const vpcId of new Set(vanished.filter(({ isRouted }) => isRouted).map((nic) => nic.vpcId)))
      tx.reconcile(NETWORKS, vpcId);
  });
  return true;
}

/** Marks the addresses that have only a claim so far: those of a pass that was cut short, and those of format 0001. */
export async function markClaimed(pass: RouterPass, leaving: readonly Unmapping[]): Promise<void> {
  const { ctx, state } = pass;
  const vpcId = state.vpc.id;
  const nats = [...staticNatsOf(state.interfaces), ...leaving];
  const spares = (await listLiveNatGateways(ctx.records))
    .filter((nat) => nat.vpcId === vpcId)
    .map(({ spareUuid }) => spareUuid);
  const claims = (await ctx.records.list(addressClaims)).filter(isOpen);
  let hasMarked = false;
  for (const claim of claims) {
    const nat = nats.find(({ addressUuid }) => addressUuid === claim.id);
    const isSpare = spares.includes(claim.id);
    if (claim.operationId !== vpcId && (claim.at !== undefined || (!nat && !isSpare))) continue;
    const row = pass.addresses.find(({ id }) => id === claim.id);
    const landsBy = (claim.at ?? 0) + ctx.settings.operations.lostReplyMs;
    if (!row && Date.now() < landsBy) {
      lookAgainAt(pass, landsBy);
      continue;
    }
    // Only what CloudStack shows now can prove that it is still ours.
    const formerUse = isSpare ? SPARE_USE : nat && automaticUse(vpcId, nat.vmUuid);
    const isAsLeft = row && (nat && claim.at === undefined ? isInPlace(nat, row) : !row.isstaticnat);
    const use = claim.use ?? formerUse;
    if (isAsLeft && use !== undefined && useOf(row) === undefined) await markAddress(ctx, row, use);
    hasMarked ||= row !== undefined;
    await ctx.transact(async (tx) => {
      if (row) await settleClaim(tx, claim.id);
      else forgetAddress(tx, claim.id);
    });
  }
  if (hasMarked) await relistAddresses(pass);
}

function actualMappings(nic: Interface, natRows: NatRows): Interface {
  const actual = withActualMappings(nic, natRows);
  const addresses = actual.addresses.map(({ ip, public: mapping }): PrivateAddress => {
    const row = natRows.rows.find(({ id }) => id === mapping?.uuid);
    // An Elastic IP that has been released in CloudStack cannot be waited for.
    if (!mapping || !row) return { ip };
    const isNowElastic = !mapping.associationId && !isMarkedAutomatic(row);
    const associationId = isNowElastic ? natAssociationId(row.id, nic.attachment?.vmUuid ?? '') : mapping.associationId;
    return { ip, public: { ...mapping, associationId } };
  });
  return { ...nic, addresses };
}

/** Makes each interface's record say what CloudStack maps to it. */
export async function followAddresses(pass: RouterPass, leaving: readonly Unmapping[]): Promise<void> {
  const { ctx, state, addresses: rows } = pass;
  const kept = await ctx.records.list(keptAddresses);
  const all = [...rows, ...kept.map(({ row }) => row)];
  const [byId, byVm] = [groupBy(all, ({ id }) => id), groupBy(all, (row) => row.virtualmachineid ?? '')];
  for (const nic of state.interfaces) {
    const recorded = nic.addresses.flatMap((address) => byId.get(address.public?.uuid ?? '') ?? []);
    const mapped = nic.attachment?.vmUuid === undefined ? [] : (byVm.get(nic.attachment.vmUuid) ?? []);
    const { addresses } = actualMappings(nic, { rows: [...mapped, ...recorded], leaving });
    const seen = JSON.stringify(nic.addresses);
    if (JSON.stringify(addresses) === seen) continue;
    ctx.reportDrift('address', nic.id, "the interface's public addresses were changed in CloudStack");
    // A request that has changed them since knows better.
    await ctx.transact((tx) =>
      updateInterface(tx, nic.id, (now) => JSON.stringify(now.addresses) === seen && (now.addresses = addresses)),
    );
    nic.addresses = addresses;
  }
  for (const row of rows.filter(
    (each) => automaticHolderOf(each)?.vpcId === state.vpc.id && !isMarkedAutomatic(each),
  )) {
    await markAddress(ctx, row, ELASTIC_USE);
  }
}
