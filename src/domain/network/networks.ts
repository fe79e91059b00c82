import { gatewayOf } from '../../../mappings/addressing.ts';
import { netmaskOf } from '../../../mappings/cidr.ts';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../mappings/ids.ts';
import type { Subnet, Vpc } from '../../../mappings/network-model.ts';
import type { CloudNetwork } from '../../cloudstack/commands/network.ts';
import type { Params } from '../../cloudstack/commands/params.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import type { Run } from '../../engine/work.ts';
import type { Workflow } from '../../engine/workers.ts';
import { withVpcLock } from './change.ts';
import { dhcpParams } from './dhcp.ts';
import { offeringId } from './offerings.ts';
import { ensureSourceNat } from './public-addresses.ts';
import { vpcRecords } from './records.ts';

interface Building {
  vpcId: string;
}

const STOCK_TIER_LIMIT = 3;

const nameOf = (op: Run<Building>): string => `ec2-${op.id}`;

const networkNamed = async ({ cloud }: Context, name: string): Promise<string | undefined> =>
  (await cloud.list('listNetworks')).find((row) => row.name === name)?.id;

const finders = (
  ctx: Context,
  op: Run<Building>,
): Record<'vpc' | 'list' | 'tier', () => Promise<string | undefined>> => ({
  vpc: async () => (await ctx.cloud.list('listVPCs')).find(({ displaytext }) => displaytext === nameOf(op))?.id,
  list: async () => (await ctx.cloud.list('listNetworkACLLists', { name: nameOf(op) }))[0]?.id,
  tier: () => networkNamed(ctx, nameOf(op)),
});

function createNetwork(ctx: Context, name: string, cidr: string, params: Params): Promise<CloudNetwork> {
  const range = { gateway: gatewayOf(cidr), netmask: netmaskOf(cidr) };
  return ctx.cloud.call('createNetwork', { name, displaytext: `EC2 subnet ${cidr}`, ...range, ...params });
}

/** Removes whatever a CreateSubnet made in CloudStack and did not get to store. */
export const buildingTier: Workflow<Building> = {
  name: 'build-tier',
  async undo(op, ctx) {
    const find = finders(ctx, op);
    const tier = await op.created('tier', find.tier);
    const list = await op.created('list', find.list);
    const cloudVpc = await op.created('vpc', find.vpc);
    await withVpcLock(ctx, op.state.vpcId, async () => {
      const vpc = await ctx.records.get(vpcRecords, op.state.vpcId);
      if (tier !== undefined && vpc?.subnets.some(({ uuid, kind }) => uuid === tier && kind === 'tier')) return;
      if (await find.tier()) await ctx.cloud.call('deleteNetwork', { id: tier });
      if (await find.list()) await ctx.cloud.call('deleteNetworkACLList', { id: list });
      if (vpc?.cloud?.uuid !== cloudVpc && (await find.vpc())) await ctx.cloud.call('deleteVPC', { id: cloudVpc });
      if (tier !== undefined) await ctx.tags.forget(idFromUuid('subnet', tier));
    });
  },
};

/** A tier that an earlier try left behind is about to be removed, so a retry should not be told that it conflicts. */
export async function refuseWhileUndoing(ctx: Context, vpc: Vpc): Promise<void> {
  if (!vpc.subnets.some(({ kind }) => kind === 'existing')) return;
  if ((await ctx.workflows.inFlight(buildingTier)).some(({ state }) => state.vpcId === vpc.id)) {
    throw new Ec2Error('Unavailable', `An unfinished subnet of ${vpc.id} is still being removed. Try again.`);
  }
}

/** The router is left to start with the first instance, which is in the background: it can take minutes. */
async function buildVpc(ctx: Context, op: Run<Building>, vpc: Vpc, zoneid: string): Promise<string> {
  const params = {
    ...{ name: vpc.id, displaytext: nameOf(op), cidr: vpc.cidr, zoneid, start: false },
    vpcofferingid: await offeringId(ctx.cloud, zoneid, 'vpc'),
    ...(await dhcpParams(ctx, vpc)),
  };
  const send = async (): Promise<string> => (await ctx.cloud.call('createVPC', params)).id;
  const uuid = await op.create('vpc', { send, find: finders(ctx, op).vpc });
  await ensureSourceNat(ctx, { vpcid: uuid });
  return uuid;
}

/** Makes a tier with an ACL list of its own, and for the first one the VPC. Call it while changing the VPC. */
export async function buildTier(
  ctx: Context,
  vpc: Vpc,
  cidr: string,
  zoneid: string,
): Promise<{ uuid: string; aclListUuid: string }> {
  const networkofferingid = await offeringId(ctx.cloud, zoneid, 'tier');
  const op = await ctx.workflows.begin(buildingTier, { state: { vpcId: vpc.id } });
  const find = finders(ctx, op);
  const name = nameOf(op);
  vpc.cloud ??= { uuid: await buildVpc(ctx, op, vpc, zoneid), zoneUuid: zoneid };
  const vpcid = vpc.cloud.uuid;
  const aclid = await op.create('list', {
    send: async () =>
      (await ctx.cloud.call('createNetworkACLList', { name, vpcid, description: `EC2 rules for ${cidr}` })).id,
    find: find.list,
  });
  try {
    const send = async (): Promise<string> =>
      (await createNetwork(ctx, name, cidr, { zoneid, networkofferingid, vpcid, aclid })).id;
    return { uuid: await op.create('tier', { send, find: find.tier }), aclListUuid: aclid };
  } catch (error) {
    // CloudStack reports this limit as a bare internal error, and a user cannot read the setting.
    if (!isRefusal(error) || error.code !== 530 || vpc.subnets.length < STOCK_TIER_LIMIT) throw error;
    const message = `${vpc.id} has as many subnets as CloudStack's setting vpc.max.networks allows.`;
    throw new Ec2Error('SubnetLimitExceeded', message, { cause: error });
  }
}

/**
 * Makes a default subnet's network if it has none yet. Call it while changing the VPC. It needs no undo: the
 * network is recognised by its name, and serves the next launch.
 */
export async function ensureNetwork(ctx: Context, vpc: Vpc, subnet: Subnet): Promise<string> {
  if (subnet.uuid !== undefined) return subnet.uuid;
  const zoneid = subnet.zoneUuid;
  const params = {
    zoneid,
    networkofferingid: await offeringId(ctx.cloud, zoneid, 'isolated'),
    ...(await dhcpParams(ctx, vpc)),
  };
  subnet.uuid = (await createNetwork(ctx, subnet.id, subnet.cidr, params)).id;
  return subnet.uuid;
}
