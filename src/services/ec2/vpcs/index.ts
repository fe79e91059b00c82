import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error, invalidCombination, invalidValue, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { newIpv6Range } from '../../../../mappings/ipv6-ranges.ts';
import { defaultGroupOf, defaultVpcIdOf, newVpc } from '../../../../mappings/network-defaults.ts';
import { hasRouters } from '../../../../mappings/network-kinds.ts';
import { checkQuota } from '../../../../mappings/quotas.ts';
import { parseVpcRange } from '../../../../mappings/vpc-ranges.ts';
import {
  arrangeTopology,
  changeVpc,
  groupRecords,
  listNetworkRows,
  loadVpcViewer,
  vpcIn,
  vpcRecords,
  vpcs,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import { deleteVpc } from './delete.ts';
import { asksForIpv6, associateRange, disassociateRange } from './ranges.ts';

const createVpc = defineAction('CreateVpc', {
  commands: ['createVPC'],
  accepts: ['CidrBlock', 'Ipv6CidrBlockNetworkBorderGroup'],
  weaker: { AmazonProvidedIpv6CidrBlock: networkDifferences.ipv6 },
  only: { InstanceTenancy: ['default'] },
  tags: ['vpc'],
  limits: 'CloudStack gets the VPC with its first instance, and on a stock cloud only if its range is private.',
  async run(input, ctx) {
    const cidr = parseVpcRange(input.CidrBlock);
    if (!(await ctx.zones()).all.some(({ cloud }) => hasRouters(cloud))) {
      throw unsupported(
        'VPCs need an Advanced zone without security groups, and this cloud has none. Use the default VPC.',
      );
    }
    const vpc = newVpc(randomId('vpc'), 'created', cidr);
    if (asksForIpv6(ctx, input)) vpc.ipv6Cidrs = [newIpv6Range()];
    const viewOf = await loadVpcViewer(ctx);
    return ctx.commit(async (tx) => {
      const present = (await tx.records.list(vpcRecords)).filter(
        ({ origin, isDeleted }) => origin === 'created' && !isDeleted,
      );
      checkQuota(tx.settings.quotas, 'vpcs', present.length);
      tx.records.put(vpcRecords, vpc);
      tx.records.put(groupRecords, defaultGroupOf(vpc));
      return { Vpc: { ...viewOf(vpc), Tags: await tx.tags.onCreate(vpcs, vpc) } };
    });
  },
});

const createDefaultVpc = defineAction('CreateDefaultVpc', {
  commands: ['createNetwork'],
  async run(_input, ctx) {
    const id = defaultVpcIdOf(ctx.caller.owner);
    const [rows, viewOf] = await Promise.all([listNetworkRows(ctx), loadVpcViewer(ctx)]);
    return ctx.commit(async ({ records }) => {
      const deleted = await records.get(vpcRecords, id);
      if (!deleted?.isDeleted) {
        throw new Ec2Error('DefaultVpcAlreadyExists', 'A default VPC already exists for this account in this region.');
      }
      const vpc = { ...newVpc(id, 'default'), retiredNetworks: deleted.retiredNetworks };
      records.put(vpcRecords, vpc);
      return { Vpc: viewOf(vpcIn(arrangeTopology(ctx.caller.owner, [vpc], rows), id)) };
    });
  },
});

const describeVpcs = defineAction('DescribeVpcs', {
  commands: ['listVPCs', 'listNetworks'],
  accepts: [...LISTING, 'VpcIds'],
  limits: 'A VPC or lone network that was made in CloudStack is shown as a VPC that cannot be changed.',
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, vpcs, input, { ids: input.VpcIds });
    return { Vpcs: views, NextToken };
  },
});

const describeVpcAttribute = defineAction('DescribeVpcAttribute', {
  commands: ['listVPCs'],
  accepts: ['VpcId', 'Attribute'],
  async run({ VpcId, Attribute }, ctx) {
    const { vpc } = await find(ctx, vpcs, VpcId);
    const attributes = {
      enableDnsSupport: { EnableDnsSupport: { Value: vpc.dnsSupport ?? true } },
      enableDnsHostnames: { EnableDnsHostnames: { Value: vpc.dnsHostnames } },
      enableNetworkAddressUsageMetrics: { EnableNetworkAddressUsageMetrics: { Value: vpc.usageMetrics ?? false } },
    };
    if (!Object.hasOwn(attributes, Attribute)) throw invalidValue('Attribute', Attribute, 'Unknown attribute.');
    return { VpcId: vpc.id, ...attributes[Attribute] };
  },
});

const modifyVpcAttribute = defineAction('ModifyVpcAttribute', {
  commands: ['updateVPC'],
  accepts: ['VpcId', 'EnableDnsHostnames'],
  only: { 'EnableDnsSupport.Value': [true] },
  recorded: { EnableNetworkAddressUsageMetrics: networkDifferences.usageMetrics },
  weaker: { 'EnableDnsSupport.Value': networkDifferences.dnsSupportOff },
  async run({ VpcId, EnableDnsHostnames, EnableDnsSupport, EnableNetworkAddressUsageMetrics }, ctx) {
    if ([EnableDnsHostnames, EnableDnsSupport, EnableNetworkAddressUsageMetrics].filter(Boolean).length !== 1) {
      throw invalidCombination('Give exactly one attribute to modify.');
    }
    const { id, vpc: found } = await find(ctx, vpcs, VpcId);
    // A VPC that was made in CloudStack takes the values that it has.
    if (EnableDnsSupport?.Value === true && found.dnsSupport !== false) return {};
    if (EnableNetworkAddressUsageMetrics?.Value === false && !found.usageMetrics) return {};
    return changeVpc(ctx, id, ({ vpc }) => {
      vpc.dnsHostnames = EnableDnsHostnames?.Value ?? vpc.dnsHostnames;
      vpc.dnsSupport = EnableDnsSupport?.Value ?? vpc.dnsSupport;
      vpc.usageMetrics = EnableNetworkAddressUsageMetrics?.Value ?? vpc.usageMetrics;
      return {};
    });
  },
});

export const vpcActions = combine({
  actions: [
    createVpc,
    createDefaultVpc,
    describeVpcs,
    describeVpcAttribute,
    modifyVpcAttribute,
    deleteVpc,
    associateRange,
    disassociateRange,
  ],
  kinds: [anyKind(vpcs)],
});
