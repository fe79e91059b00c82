import { contains, prefixLength } from '../../../../mappings/cidr.ts';
import {
  Ec2Error,
  invalidCombination,
  invalidValue,
  required,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { defaultGroupOf, defaultVpcIdOf, newVpc } from '../../../../mappings/network-defaults.ts';
import { hasRouters } from '../../../../mappings/network-kinds.ts';
import { parseCidr } from '../../../../mappings/traffic.ts';
import { toVpcView } from '../../../../mappings/vpcs.ts';
import {
  arrangeTopology,
  changeVpc,
  groupRecords,
  listNetworkRows,
  vpcIn,
  vpcRecords,
  vpcs,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import { deleteVpc } from './delete.ts';

const PRIVATE_RANGES = ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '100.64.0.0/10'];

const createVpc = defineAction('CreateVpc', {
  commands: ['createVPC'],
  accepts: ['CidrBlock'],
  only: { InstanceTenancy: ['default'] },
  tags: ['vpc'],
  limits: 'One private IPv4 range. CloudStack gets the VPC with its first instance.',
  async run(input, ctx) {
    const cidr = parseCidr(required(input.CidrBlock, 'CidrBlock'), 'CidrBlock');
    if (prefixLength(cidr) < 16 || prefixLength(cidr) > 28) {
      throw new Ec2Error('InvalidVpc.Range', `The CIDR '${cidr}' is invalid. A VPC is from a /16 to a /28.`);
    }
    if (!PRIVATE_RANGES.some((range) => contains(range, cidr))) {
      throw new Ec2Error('InvalidVpc.Range', `CloudStack takes a CidrBlock only inside ${PRIVATE_RANGES.join(', ')}.`);
    }
    if (!(await ctx.zones()).all.some(({ cloud }) => hasRouters(cloud))) {
      throw unsupported(
        'VPCs need an Advanced zone without security groups, and this cloud has none. Use the default VPC.',
      );
    }
    const vpc = newVpc(randomId('vpc'), 'created', cidr);
    return ctx.commit(async (tx) => {
      tx.records.put(vpcRecords, vpc);
      tx.records.put(groupRecords, defaultGroupOf(vpc));
      return { Vpc: { ...toVpcView(vpc, ctx.caller.accountId), Tags: await tx.tags.onCreate(vpcs, vpc) } };
    });
  },
});

const createDefaultVpc = defineAction('CreateDefaultVpc', {
  commands: ['createNetwork'],
  async run(_input, ctx) {
    const id = defaultVpcIdOf(ctx.caller.owner);
    const rows = await listNetworkRows(ctx);
    return ctx.commit(async ({ records }) => {
      const deleted = await records.get(vpcRecords, id);
      if (!deleted?.isDeleted) {
        throw new Ec2Error('DefaultVpcAlreadyExists', 'A default VPC already exists for this account in this region.');
      }
      const vpc = { ...newVpc(id, 'default'), retiredNetworks: deleted.retiredNetworks };
      records.put(vpcRecords, vpc);
      return { Vpc: toVpcView(vpcIn(arrangeTopology(ctx.caller.owner, [vpc], rows), id), ctx.caller.accountId) };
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
      enableDnsSupport: { EnableDnsSupport: { Value: true } },
      enableDnsHostnames: { EnableDnsHostnames: { Value: vpc.dnsHostnames } },
      enableNetworkAddressUsageMetrics: { EnableNetworkAddressUsageMetrics: { Value: false } },
    };
    if (!Object.hasOwn(attributes, Attribute)) throw invalidValue('Attribute', Attribute, 'Unknown attribute.');
    return { VpcId: vpc.id, ...attributes[Attribute] };
  },
});

const modifyVpcAttribute = defineAction('ModifyVpcAttribute', {
  commands: ['updateVPC'],
  accepts: ['VpcId', 'EnableDnsHostnames'],
  only: { 'EnableDnsSupport.Value': [true] },
  limits: "The router always serves DNS. An instance's DNS names are its addresses, whatever EnableDnsHostnames says.",
  async run({ VpcId, EnableDnsHostnames, EnableDnsSupport, EnableNetworkAddressUsageMetrics }, ctx) {
    if ([EnableDnsHostnames, EnableDnsSupport, EnableNetworkAddressUsageMetrics].filter(Boolean).length !== 1) {
      throw invalidCombination('Give exactly one attribute to modify.');
    }
    const { id } = await find(ctx, vpcs, VpcId);
    const wanted = EnableDnsHostnames?.Value;
    if (wanted === undefined) return {};
    return changeVpc(ctx, id, ({ vpc }) => {
      vpc.dnsHostnames = wanted;
      return {};
    });
  },
});

export const vpcActions = combine({
  actions: [createVpc, createDefaultVpc, describeVpcs, describeVpcAttribute, modifyVpcAttribute, deleteVpc],
  kinds: [anyKind(vpcs)],
});
