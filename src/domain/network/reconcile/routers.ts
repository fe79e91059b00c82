import { setImmediate } from 'node:timers/promises';
import { derivedId } from '../../../../mappings/ids.ts';
import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import { isRouted, type Subnet, type VpcState } from '../../../../mappings/network-model.ts';
import type { CloudNetwork, PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import { DONE, type Pass } from '../../../engine/work.ts';
import type { Reconciler } from '../../../engine/workers.ts';
import { compileInParts } from '../../../policy/compile.ts';
import { listOwnAddresses } from '../addresses/public-addresses.ts';
import { intentOf } from '../state/intent.ts';
import { ROUTERS, unmappings, vpcRecords } from '../state/records.ts';
import { listNetworkRows, type NetworkRows } from '../state/topology.ts';
import { readVpcState, withVpcRows, type VpcRows } from '../state/vpc-state.ts';
import { recogniseForwarded } from './forwarding.ts';
import { sendUnsentRules } from './native-groups.ts';
import { map, provideAddresses, releaseUnused, unmap } from './nats.ts';
import { dropVanished, followAddresses, markClaimed } from './observe.ts';
import { isBooting, type RouterPass } from './pass.ts';
import { reconcileRules } from './rules.ts';
import { noteShortfalls } from './shortfalls.ts';
import { provideSourceNat, reconcileNatGateways } from './source-nat.ts';
import { reconcileTunnels } from './tunnels.ts';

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
function readWanted(ctx: Context, vpcId: string, networkRows: NetworkRows) {
  const read = (rows: VpcRows) =>
    ctx.transact(async ({ records }) => ({
      rows,
      state: await readVpcState(records, rows),
      leaving: await records.list(unmappings, { parents: [vpcId] }),
    }));
  return withVpcRows(ctx, vpcId, read, networkRows);
}

/** Addresses are listed after the records are read, so that one which a record names is there. */
async function addressesFor(
  ctx: Context,
  { state, rows, leaving }: Awaited<ReturnType<typeof readWanted>>,
): Promise<PublicAddress[]> {
  const { subnets, outcome } = readiness(state, rows);
  if (subnets.length === 0 && outcome !== 'done') return [];
  const hasAddresses =
    subnets.length + leaving.length > 0 ||
    rows.cloudVpcs.has(state.vpc.cloud?.uuid ?? '') ||
    state.interfaces.some(({ addresses }) => addresses.some((each) => each.public));
  return hasAddresses ? listOwnAddresses(ctx) : [];
}

async function runPass(vpcId: string, ctx: Context): Promise<Pass> {
  const isDefault = vpcId === defaultVpcIdOf(ctx.caller.owner);
  const stored = await ctx.records.get(vpcRecords, vpcId);
  if (isDefault) await sendUnsentRules(ctx, vpcId);
  if (stored?.isDeleted || (!stored && !isDefault)) return DONE;
  const networkRows = await listNetworkRows(ctx);
  const first = await readWanted(ctx, vpcId, networkRows);
  const [hasDropped, listed] = await Promise.all([dropVanished(ctx, first.state.interfaces), addressesFor(ctx, first)]);
  const wanted = hasDropped ? await readWanted(ctx, vpcId, networkRows) : first;
  const { state, rows, leaving } = wanted;
  const { subnets, outcome } = readiness(state, rows);
  if (subnets.length === 0 && outcome !== 'done') return { outcome, againInMs: BOOT_POLL_MS };
  if (!rows.cloudVpcs.has(state.vpc.cloud?.uuid ?? '')) state.vpc.cloud = undefined;

  const addresses = hasDropped ? await addressesFor(ctx, wanted) : listed;
  const pass: RouterPass = { ctx, state, rows, subnets, addresses, againAt: Infinity };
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
  reconcile: runPass,
  async watchedKeys(ctx) {
    const defaultId = defaultVpcIdOf(ctx.caller.owner);
    const created = (await ctx.records.list(vpcRecords)).filter(
      ({ origin, cloud, isDeleted }) => origin === 'created' && cloud && !isDeleted,
    );
    // The default VPC needs no record to have a network of ours.
    const hasDefaultRouter = (await ctx.cloud.catalog('listNetworks')).some(
      ({ name, zoneid }) => name === derivedId('subnet', defaultId, zoneid),
    );
    return [...created.map(({ id }) => id), ...(hasDefaultRouter ? [defaultId] : [])];
  },
};
