import type { VpcBlockPublicAccessOptions } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidCombination, required } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { BLOCK_MODES, EXCLUSION_MODES, type PublicAccessExclusion } from '../../../../mappings/network-model.ts';
import { removeExclusions, toExclusionView } from '../../../../mappings/public-access.ts';
import {
  blockPublicAccess,
  changeVpc,
  publicAccessExclusions,
  readPublicAccess,
  subnetIn,
  subnets,
  vpcs,
  type PublicAccessRecord,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find, notFound } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';

const ROUTER_COMMANDS = ['createNetworkACL', 'deleteNetworkACL', 'deleteFirewallRule'] as const;

const toOptions = ({ caller, settings }: Context, record?: PublicAccessRecord) => ({
  VpcBlockPublicAccessOptions: {
    AwsAccountId: caller.accountId,
    AwsRegion: settings.region,
    State: record ? 'update-complete' : 'default-state',
    InternetGatewayBlockMode: record?.mode ?? 'off',
    LastUpdateTimestamp: record && new Date(record.updatedAt),
    ManagedBy: 'account',
    ExclusionsAllowed: 'allowed',
  } satisfies VpcBlockPublicAccessOptions,
});

const describeOptions = defineAction('DescribeVpcBlockPublicAccessOptions', {
  commands: ['listVPCs'],
  run: async (_input, ctx) => toOptions(ctx, await readPublicAccess(ctx.records)),
});

const modifyOptions = defineAction('ModifyVpcBlockPublicAccessOptions', {
  commands: ROUTER_COMMANDS,
  only: { InternetGatewayBlockMode: BLOCK_MODES },
  limits: 'Only while no instance is on a network made in CloudStack. Established connections outlive a block.',
  run: ({ InternetGatewayBlockMode }, ctx) =>
    blockPublicAccess(ctx, InternetGatewayBlockMode, (record) => toOptions(ctx, record)),
});

const viewOf = ({ caller, settings }: Context, exclusion: PublicAccessExclusion) =>
  toExclusionView(exclusion, caller.accountId, settings.region);

const createExclusion = defineAction('CreateVpcBlockPublicAccessExclusion', {
  commands: ROUTER_COMMANDS,
  accepts: ['VpcId', 'SubnetId'],
  only: { InternetGatewayExclusionMode: EXCLUSION_MODES },
  tags: ['vpc-block-public-access-exclusion'],
  async run({ VpcId, SubnetId, InternetGatewayExclusionMode: mode }, ctx) {
    if (VpcId && SubnetId) throw invalidCombination('Give VpcId or SubnetId, not both.');
    const {
      id: resourceId,
      vpc: owner,
      topology,
    } = await (SubnetId ? find(ctx, subnets, SubnetId) : find(ctx, vpcs, required(VpcId, 'VpcId or SubnetId')));
    const add: VpcEdit<Output<'CreateVpcBlockPublicAccessExclusion'>> = async ({ vpc }, tx) => {
      if (SubnetId) subnetIn(vpc, resourceId);
      const { publicAccessExclusions: others = [] } = vpc;
      const twin = others.find((each) => each.resourceId === resourceId);
      if (twin) throw new Ec2Error('InvalidParameterValue', `${resourceId} is already excluded by ${twin.id}.`);
      const now = Date.now();
      const exclusion = { id: randomId('vpcbpa-exclude'), resourceId, mode, createdAt: now, updatedAt: now };
      vpc.publicAccessExclusions = [...others, exclusion];
      const Tags = await tx.tags.onCreate(publicAccessExclusions, exclusion);
      return { VpcBlockPublicAccessExclusion: { ...viewOf(ctx, exclusion), Tags } };
    };
    return changeVpc(ctx, owner.id, add, { rows: topology });
  },
});

const describeExclusions = defineAction('DescribeVpcBlockPublicAccessExclusions', {
  commands: ['listVPCs'],
  accepts: [...LISTING, 'ExclusionIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, publicAccessExclusions, input, { ids: input.ExclusionIds });
    return { VpcBlockPublicAccessExclusions: views, NextToken };
  },
});

const modifyExclusion = defineAction('ModifyVpcBlockPublicAccessExclusion', {
  commands: ROUTER_COMMANDS,
  accepts: ['ExclusionId'],
  only: { InternetGatewayExclusionMode: EXCLUSION_MODES },
  async run({ ExclusionId, InternetGatewayExclusionMode: mode }, ctx) {
    const { id, vpcId } = await find(ctx, publicAccessExclusions, ExclusionId);
    return changeVpc(ctx, vpcId, ({ vpc }) => {
      const exclusion = vpc.publicAccessExclusions?.find((each) => each.id === id);
      if (!exclusion) throw notFound(publicAccessExclusions, id);
      Object.assign(exclusion, { mode, updatedAt: Date.now() });
      return { VpcBlockPublicAccessExclusion: viewOf(ctx, exclusion) };
    });
  },
});

const deleteExclusion = defineAction('DeleteVpcBlockPublicAccessExclusion', {
  commands: ROUTER_COMMANDS,
  accepts: ['ExclusionId'],
  async run({ ExclusionId }, ctx) {
    const { id, vpcId, view } = await find(ctx, publicAccessExclusions, ExclusionId);
    const remove: VpcEdit<Output<'DeleteVpcBlockPublicAccessExclusion'>> = ({ vpc }, tx) => {
      tx.tags.forget(...removeExclusions(vpc, (each) => each.id === id));
      return { VpcBlockPublicAccessExclusion: { ...view, State: 'delete-complete', DeletionTimestamp: new Date() } };
    };
    return changeVpc(ctx, vpcId, remove, { isTeardown: true });
  },
});

export const publicAccessActions = combine({
  actions: [describeOptions, modifyOptions, createExclusion, describeExclusions, modifyExclusion, deleteExclusion],
  kinds: [anyKind(publicAccessExclusions)],
});
