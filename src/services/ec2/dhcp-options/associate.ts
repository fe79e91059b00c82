import { isDeepStrictEqual } from 'node:util';
import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { isRouted, type DhcpSettings, type Vpc } from '../../../../mappings/network-model.ts';
import {
  applyDhcpOptions,
  changeVpc,
  dhcpOptions,
  dhcpOptionsOf,
  loadTopology,
  ownServersOf,
  vpcs,
  withVpcLock,
  type DhcpOptionSet,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import { withResource } from '../../../engine/with-resource.ts';
import type { Workflow } from '../../../engine/workers.ts';

/** After an association that failed or died half-way, puts the networks back to what the store says. */
export const restoreDhcpOptions: Workflow<{ vpcId: string; attempted: DhcpSettings }> = {
  name: 'restore-dhcp-options',
  undo: ({ state: { vpcId, attempted } }, ctx) =>
    withVpcLock(ctx, vpcId, async () => {
      const vpc = (await loadTopology(ctx)).vpcs.find(({ id }) => id === vpcId);
      if (vpc) await applyDhcpOptions(ctx, vpc, attempted);
    }),
};

function refuseIneffective({ id, subnets, cloud, builtWith = {} }: Vpc, options: DhcpSettings): void {
  const foreign = subnets.find((subnet) => !isRouted(subnet));
  if (foreign)
    throw unsupported(`DhcpOptionsId cannot apply to ${foreign.id}, which was made in CloudStack. Create a VPC.`);
  if (cloud && !isDeepStrictEqual(ownServersOf(options), ownServersOf(builtWith))) {
    throw unsupported(
      `CloudStack fixed the domain-name-servers of ${id} with its first subnet. Associate the options before creating subnets.`,
    );
  }
}

const associate = (ctx: Context, vpcId: string, options?: DhcpOptionSet): Promise<void> =>
  changeVpc(ctx, vpcId, async (draft) => {
    const { vpc } = draft;
    const former = await dhcpOptionsOf(ctx, vpc);
    vpc.builtWith = vpc.cloud && (vpc.builtWith ?? former);
    // Going back to `default` is the only way to free a set for deletion, so it is never refused.
    if (options) refuseIneffective(vpc, options);
    vpc.dhcpOptionsId = options?.id;
    await ctx.workflows.begin(restoreDhcpOptions, { state: { vpcId, attempted: options ?? {} } });
    draft.beforeApply = () => applyDhcpOptions(ctx, vpc, former);
  });

export const associateDhcpOptions = defineAction('AssociateDhcpOptions', {
  commands: ['updateNetwork'],
  accepts: ['DhcpOptionsId', 'VpcId'],
  limits:
    "A created VPC's DNS servers are fixed by its first subnet: other servers are refused, and `default` leaves them. Networks that change are restarted.",
  async run({ DhcpOptionsId, VpcId }, ctx) {
    const { id } = await find(ctx, vpcs, VpcId);
    await (DhcpOptionsId === 'default'
      ? associate(ctx, id)
      : withResource(ctx, dhcpOptions, DhcpOptionsId, ({ options }) => associate(ctx, id, options)));
    return {};
  },
});
