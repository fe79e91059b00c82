import { setImmediate } from 'node:timers/promises';
import { derivedId } from '../../../../mappings/ids.ts';
import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import { isRouted, type Interface, type Subnet, type VpcState } from '../../../../mappings/network-model.ts';
import type { CloudNetwork } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import { DONE, type Pass } from '../../../engine/work.ts';
import type { Reconciler } from '../../../engine/workers.ts';
import { compileInParts } from '../../../policy/compile.ts';
import { sampleFreeAddresses } from '../addresses/address-pool.ts';
import { listOwnAddresses } from '../addresses/public-addresses.ts';
import { intentOf } from '../state/intent.ts';
import { ROUTERS, unmappings, vpcRecords, type Unmapping } from '../state/records.ts';
import { staticNatsOf } from '../state/static-nats.ts';
import { listNetworkRows } from '../state/topology.ts';
import { readStoredVpc, readVpcRows, toVpcState, type StoredVpc, type VpcRows } from '../state/vpc-state.ts';
import { listAssumingNats, NatsUnverified } from './assumed-nats.ts';
import { recogniseForwarded } from './forwarding.ts';
import { sendUnsentRules } from './native-groups.ts';
import { awaitsAddress, map, provideAddresses, releaseUnused, unmap } from './nats.ts';
import { followAddresses, markClaimed } from './observe.ts';
import { isBooting, type RouterPass } from './pass.ts';
import { reconcileRules } from './rules.ts';
import { noteShortfalls } from './shortfalls.ts';
import { provideSourceNat, reconcileNatGateways } from './source-nat.ts';
import { reconcileTunnels } from './tunnels.ts';
import { dropVanished } from './vanished-instances.ts';

const BOOT_POLL_MS = 1000;

/** The subnets whose routers can take changes, and how the others hold the pass up. */
function readiness({ vpc }: VpcState, { networks }: VpcRows): { subnets: Subnet[]; outcome: Pass['outcome'] } {
  const built = vpc.subnets.filter((subnet) => isRouted(subnet) && networks.has(subnet.uuid ?? ''));
  const isIn = (test: (row: CloudNetwork) => boolean) => (subnet: Subnet) => {
    const row = networks.get(subnet.uuid ?? '');
    return row !== undefined && test(row);
  };
  if (!built.some(isIn(isBooting))) return { subnets: built, outcome: 'done' };
  // Each default subnet has a router of its own. A VPC's tiers share one, and their lists change together.
  if (vpc.origin === 'default')
    return { subnets: built.filter((subnet) => !isIn(isBooting)(subnet)), outcome: 'dormant' };
  return { subnets: [], outcome: built.some(isIn(({ state }) => state === 'Implemented')) ? 'waiting' : 'dormant' };
}

/** With several NAT gateways, the address that EC2 would show depends on the sender's subnet. */
function natAddressOf({ state, addresses }: RouterPass): string | undefined {
  const [only, ...others] = state.vpc.natGateways ?? [];
  return others.length === 0 ? addresses.find(({ id }) => id === only?.addressUuid)?.ipaddress : undefined;
}

/** What is wanted, as of one moment. */
const readWanted = (ctx: Context, vpcId: string): Promise<[StoredVpc, Unmapping[]]> =>
  ctx.transact(({ records }) =>
    Promise.all([readStoredVpc(records, vpcId), records.list(unmappings, { parents: [vpcId] })]),
  );

const hasPublicAddress = ({ addresses }: Interface): boolean => addresses.some((each) => each.public);

/** The addresses that a pass begins with. Nothing if the store knows of nothing that could have one. */
async function listAddresses(ctx: Context, stored: StoredVpc, leaving: readonly Unmapping[], isForLaunch: boolean) {
  const assumed = isForLaunch && leaving.length === 0 ? await listAssumingNats(ctx, stored) : undefined;
  if (assumed) return { addresses: assumed, assumesNats: true };
  const mayHaveAny = stored.vpc?.cloud !== undefined || leaving.length > 0 || stored.interfaces.some(hasPublicAddress);
  return { addresses: mayHaveAny ? await listOwnAddresses(ctx) : undefined, assumesNats: false };
}

/** A quick pass counts where it can, instead of listing. */
async function runPass(vpcId: string, ctx: Context, isQuick: boolean): Promise<Pass> {
  const isDefault = vpcId === defaultVpcIdOf(ctx.caller.owner);
  const againAt = isDefault ? await sendUnsentRules(ctx, vpcId) : Infinity;
  // The store goes first, so that each network and address which it names is among the rows.
  const [stored, leaving] = await readWanted(ctx, vpcId);
  if (stored.vpc?.isDeleted || (!stored.vpc && !isDefault)) return DONE;
  const cloudVpc = stored.vpc?.cloud;
  const needsAddress = stored.interfaces.some(awaitsAddress);
  const [rows, hasDropped, { addresses: listed, assumesNats }, freeSample] = await Promise.all([
    listNetworkRows(ctx, { id: vpcId, cloud: cloudVpc }).then((networkRows) => readVpcRows(ctx, vpcId, networkRows)),
    dropVanished(ctx, stored, isQuick),
    listAddresses(ctx, stored, leaving, isQuick && needsAddress),
    // A refusal is for the step that needs the address to meet and report.
    cloudVpc && needsAddress ? sampleFreeAddresses(ctx, cloudVpc.zoneUuid).catch(() => undefined) : undefined,
  ]);
  if (hasDropped) return runPass(vpcId, ctx, isQuick);
  const state = toVpcState(stored, rows);
  const { subnets, outcome } = readiness(state, rows);
  if (subnets.length === 0 && outcome !== 'done') return { outcome, againInMs: BOOT_POLL_MS };
  if (!rows.cloudVpcs.has(state.vpc.cloud?.uuid ?? '')) state.vpc.cloud = undefined;

  const addresses = listed ?? (subnets.length > 0 ? await listOwnAddresses(ctx) : []);
  const nats = staticNatsOf(state.interfaces);
  const pass: RouterPass = { ctx, state, nats, rows, subnets, addresses, assumesNats, freeSample, againAt };
  await markClaimed(pass, leaving);
  await recogniseForwarded(pass);
  await followAddresses(pass, leaving);
  const stillMapped = await unmap(pass, leaving);
  await provideSourceNat(pass);
  await provideAddresses(pass);
  const compiled = await compileInParts(intentOf(state, rows, natAddressOf(pass)), setImmediate);
  await noteShortfalls(pass, compiled);
  const forwarded = await reconcileRules(pass, compiled, stillMapped);
  await map(pass, forwarded);
  await releaseUnused(pass, leaving);
  await reconcileNatGateways(pass);
  await reconcileTunnels(ctx, state.vpc);

  if (outcome !== 'done') return { outcome, againInMs: BOOT_POLL_MS };
  return { outcome, againInMs: pass.againAt === Infinity ? undefined : Math.max(pass.againAt - Date.now(), 1) };
}

export const routersReconciler: Reconciler = {
  ...ROUTERS,
  reconcile: (vpcId, ctx, { isRequested, isInDoubt }) =>
    runPass(vpcId, ctx, isRequested && !isInDoubt).catch((error: unknown) => {
      if (error instanceof NatsUnverified) return runPass(vpcId, ctx, false);
      throw error;
    }),
  async watchedKeys(ctx) {
    const defaultId = defaultVpcIdOf(ctx.caller.owner);
    const stored = await ctx.records.list(vpcRecords);
    const created = stored.filter(({ origin, cloud, isDeleted }) => origin === 'created' && cloud && !isDeleted);
    // The catalogue may be older than a network of ours, and the default VPC needs no record to have one.
    const hasDefaultRouter =
      stored.some(({ id, subnets }) => id === defaultId && subnets.some((each) => isRouted(each) && each.uuid)) ||
      (await ctx.cloud.catalog('listNetworks')).some(
        ({ name, zoneid }) => name === derivedId('subnet', defaultId, zoneid),
      );
    return [...created.map(({ id }) => id), ...(hasDefaultRouter ? [defaultId] : [])];
  },
};
