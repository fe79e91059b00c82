import { blockAround, gatewayOf } from '../../../../mappings/addressing.ts';
import { netmaskOf } from '../../../../mappings/cidr.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { balancesPublicly } from '../../../../mappings/network-kinds.ts';
import type { Subnet, Vpc } from '../../../../mappings/network-model.ts';
import { cloudRangeOf } from '../../../../mappings/vpc-ranges.ts';
import type { CloudNetwork } from '../../../cloudstack/commands/network.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { dhcpOptionsOf, dhcpParams } from '../vpcs/dhcp.ts';
import { findNetworkOffering, offeringId } from '../vpcs/offerings.ts';
import { interfaceRecords, vpcRecords } from '../state/records.ts';
import { refusalRecords } from '../state/refusals.ts';
import { subnets } from '../vpcs/subnets.ts';
import { networkNameOf } from '../state/topology.ts';
import { updateSubnet, updateVpc } from '../state/vpc-state.ts';
import { vpcs } from '../vpcs/vpcs.ts';

// Makes a VPC's networks. Each is named after what it is for, so that a later pass finds one whose reply was lost.

export const STOCK_TIER_LIMIT = 3;

/** No router starts yet: that waits for the first instance. Gives the UUID of CloudStack's VPC. */
export async function buildVpc(ctx: Context, vpc: Vpc, zoneid: string): Promise<string> {
  const vpcofferingid = await offeringId(ctx.cloud, zoneid, 'vpc', ctx.settings.networks.vpcOffering);
  const { cidr, ...options } = await ctx.transact(async (tx) => {
    const now = (await tx.records.get(vpcRecords, vpc.id)) ?? vpc;
    const { domainName, dnsServers } = await dhcpOptionsOf(tx.records, now);
    const cloudCidr = cloudRangeOf(now);
    await updateVpc(tx, vpc.id, (stored) =>
      Object.assign(stored, { cloudCidr, builtWith: { domainName, dnsServers } }),
    );
    return { cidr: cloudCidr, domainName, dnsServers };
  });
  const naming = { name: vpc.id, displaytext: `EC2 VPC ${vpc.cidr ?? ''}` };
  const params = { ...naming, cidr, zoneid, vpcofferingid, start: false, ...dhcpParams(options) };
  const { id: uuid } = await ctx.cloud.call('createVPC', params);
  await ctx.transact(async (tx) => {
    await updateVpc(tx, vpc.id, (stored) => (stored.cloud = { uuid, zoneUuid: zoneid }));
    await tx.tags.change(vpcs, { id: vpc.id, uuid }, []);
  });
  return uuid;
}

function createNetwork(ctx: Context, subnet: Subnet, cidr: string, params: Params): Promise<CloudNetwork> {
  return ctx.cloud.call('createNetwork', {
    name: networkNameOf(subnet),
    displaytext: `EC2 subnet ${subnet.cidr}`,
    zoneid: subnet.zoneUuid,
    gateway: gatewayOf(cidr),
    netmask: netmaskOf(cidr),
    ...params,
  });
}

/** The list outlives the tier, so the rules that a user has added to it are not lost with an empty tier. */
async function ensureAclList(ctx: Context, vpc: Vpc, subnet: Subnet, vpcid: string): Promise<string> {
  const name = networkNameOf(subnet);
  const lists = await ctx.cloud.list('listNetworkACLLists', { vpcid });
  const found = lists.find(({ id }) => id === subnet.aclListUuid) ?? lists.find((list) => list.name === name);
  const description = `EC2 rules for ${subnet.cidr}`;
  const { id } = found ?? (await ctx.cloud.call('createNetworkACLList', { name, vpcid, description }));
  await ctx.transact((tx) => updateSubnet(tx, vpc.id, subnet.id, { aclListUuid: id }));
  return id;
}

/** Tiers that can take a load balancer must share one offering, so a VPC's first such tier decides. */
async function tierOfferingId(ctx: Context, vpcid: string, zoneid: string): Promise<string> {
  const sibling = (await ctx.cloud.catalog('listNetworks')).find((row) => row.vpcid === vpcid && balancesPublicly(row));
  const { tierOffering } = ctx.settings.networks;
  const shared =
    sibling && !tierOffering && (await findNetworkOffering(ctx.cloud, zoneid, 'tier', sibling.networkofferingid));
  return shared ? shared.id : offeringId(ctx.cloud, zoneid, 'tier', tierOffering);
}

/** Where CloudStack refuses the whole subnet, the tier is the part around the first address that needs it. */
async function createTier(ctx: Context, vpc: Vpc, subnet: Subnet): Promise<CloudNetwork> {
  const vpcid = vpc.cloud?.uuid ?? (await buildVpc(ctx, vpc, subnet.zoneUuid));
  const networkofferingid = await tierOfferingId(ctx, vpcid, subnet.zoneUuid);
  const params = { networkofferingid, vpcid, aclid: await ensureAclList(ctx, vpc, subnet, vpcid) };
  const createPart = async (error: unknown): Promise<CloudNetwork> => {
    const limit = isRefusal(error) ? /Cidr size can't be less than (\d+)/.exec(error.text)?.[1] : undefined;
    if (limit === undefined) throw error;
    const nics = await ctx.records.list(interfaceRecords, { parents: [vpc.id] });
    const [first] = nics.find(({ subnetId, attachment }) => subnetId === subnet.id && attachment)?.addresses ?? [];
    const ip = first?.ip ?? subnet.neededIp ?? gatewayOf(subnet.cidr);
    return createNetwork(ctx, subnet, blockAround(ip, Number(limit)), params);
  };
  try {
    return await createNetwork(ctx, subnet, subnet.cidr, params).catch(createPart);
  } catch (error) {
    // CloudStack reports this limit as a bare internal error, and a user cannot read the setting.
    if (!isRefusal(error) || error.code !== 530) throw error;
    const tiers = (await ctx.cloud.list('listNetworks')).filter((row) => row.vpcid === vpcid);
    if (tiers.length < STOCK_TIER_LIMIT) throw error;
    const message =
      `${vpc.id} has instances in ${tiers.length} subnets, which is all that CloudStack's setting vpc.max.networks ` +
      'allows. Use one of those subnets, or ask the operator to raise it.';
    throw new Ec2Error('SubnetLimitExceeded', message, { cause: error });
  }
}

async function createIsolated(ctx: Context, vpc: Vpc, subnet: Subnet): Promise<CloudNetwork> {
  const networkofferingid = await offeringId(ctx.cloud, subnet.zoneUuid, 'isolated');
  return createNetwork(ctx, subnet, subnet.cidr, {
    networkofferingid,
    ...dhcpParams(await dhcpOptionsOf(ctx.records, vpc)),
  });
}

export async function buildNetwork(ctx: Context, vpc: Vpc, subnet: Subnet): Promise<void> {
  const isTier = subnet.kind === 'tier';
  const { id: uuid, cidr } = await (isTier ? createTier(ctx, vpc, subnet) : createIsolated(ctx, vpc, subnet));
  await ctx.transact(async (tx) => {
    await updateSubnet(tx, vpc.id, subnet.id, { uuid, tierCidr: isTier ? cidr : undefined });
    // A new tier inherits the domain that CloudStack's VPC was made with.
    if (isTier) await updateVpc(tx, vpc.id, (stored) => (stored.formerOptions ??= stored.builtWith));
    await tx.tags.change(subnets, { id: subnet.id, uuid }, []);
    tx.records.remove(refusalRecords, subnet.id);
  });
}
