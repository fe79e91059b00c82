import { groupBy } from '../../../../mappings/group-by.ts';
import type { Interface, PrivateAddress } from '../../../../mappings/network-model.ts';
import { addressClaims, forgetAddress, isOpen, keptAddresses, settleClaim } from '../addresses/address-pool.ts';
import {
  automaticHolderOf,
  automaticUse,
  ELASTIC_USE,
  isMarkedAutomatic,
  markAddress,
  SPARE_USE,
  useOf,
} from '../state/marks.ts';
import { listLiveNatGateways, type Unmapping } from '../state/records.ts';
import { actualAddressesOf, isInPlace, natAssociationId, type NatRows } from '../state/static-nats.ts';
import { updateInterface } from '../state/vpc-state.ts';
import { lookAgainAt, relistAddresses, setMappings, type RouterPass } from './pass.ts';

// Brings the records up to what has happened to addresses in CloudStack. Those are never moved back.

/** Marks the addresses that have only a claim so far: those of a pass that was cut short, and those of format 0001. */
export async function markClaimed(pass: RouterPass, leaving: readonly Unmapping[]): Promise<void> {
  const { ctx, state } = pass;
  const vpcId = state.vpc.id;
  const nats = [...pass.nats, ...leaving];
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
    // One whose reservation failed can since have gone to a router.
    const isRouters = row?.issourcenat && use !== SPARE_USE;
    if (isAsLeft && !isRouters && use !== undefined && useOf(row) === undefined) await markAddress(ctx, row, use);
    hasMarked ||= row !== undefined;
    await ctx.transact(async (tx) => {
      if (row) await settleClaim(tx, claim.id);
      else forgetAddress(tx, claim.id);
    });
  }
  if (hasMarked) await relistAddresses(pass);
}

/** A mapping that is as recorded stays the same object. */
const actualMappings = (nic: Interface, natRows: NatRows): PrivateAddress[] =>
  actualAddressesOf(nic, natRows).map(({ ip, public: mapping }) => {
    const row = natRows.rows.find(({ id }) => id === mapping?.uuid);
    // An Elastic IP that has been released in CloudStack cannot be waited for.
    if (!mapping || !row) return { ip };
    if (mapping.associationId || isMarkedAutomatic(row)) return { ip, public: mapping };
    return { ip, public: { ...mapping, associationId: natAssociationId(row.id, nic.attachment?.vmUuid ?? '') } };
  });

/** Makes an interface's record say what CloudStack maps to it. */
async function follow(pass: RouterPass, nic: Interface, addresses: PrivateAddress[]): Promise<void> {
  const seen = JSON.stringify(nic.addresses);
  pass.ctx.reportDrift('address', nic.id, "the interface's public addresses were changed in CloudStack");
  // A request that has changed them since knows better.
  await pass.ctx.transact((tx) =>
    updateInterface(tx, nic.id, (now) => JSON.stringify(now.addresses) === seen && (now.addresses = addresses)),
  );
  setMappings(
    pass,
    addresses.map((address) => ({ nic, ...address })),
  );
}

/** Follows the addresses that were mapped, moved or released in CloudStack. One that was moved becomes an Elastic IP. */
export async function followAddresses(pass: RouterPass, leaving: readonly Unmapping[]): Promise<void> {
  const { ctx, state } = pass;
  const kept = await ctx.records.list(keptAddresses);
  const all = [...pass.addresses, ...kept.map(({ row }) => row)];
  const [byId, byVm] = [groupBy(all, ({ id }) => id), groupBy(all, (row) => row.virtualmachineid ?? '')];
  for (const nic of state.interfaces) {
    const mapped = nic.attachment?.vmUuid === undefined ? [] : (byVm.get(nic.attachment.vmUuid) ?? []);
    const recorded = nic.addresses.flatMap((address) => byId.get(address.public?.uuid ?? '') ?? []);
    const addresses = actualMappings(nic, { rows: [...mapped, ...recorded], leaving });
    const hasChanged = addresses.some((address, index) => address.public !== nic.addresses[index]?.public);
    if (hasChanged) await follow(pass, nic, addresses);
  }
  const moved = pass.addresses.filter(
    (row) => !isMarkedAutomatic(row) && automaticHolderOf(row)?.vpcId === state.vpc.id,
  );
  for (const row of moved) await markAddress(ctx, row, ELASTIC_USE);
}
