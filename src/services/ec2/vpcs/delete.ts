import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { VpcState } from '../../../../mappings/network-model.ts';
import { changeVpc, removeRouter, vpcs } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';

export function refuseDependents(id: string, dependents: readonly (string | undefined)[]): void {
  const ids = dependents.filter((dependent) => dependent !== undefined);
  if (ids.length === 0) return;
  throw new Ec2Error(
    'DependencyViolation',
    `'${id}' has dependencies and cannot be deleted: ${ids.slice(0, 10).join(', ')}`,
  );
}

const dependentsOf = ({ vpc, groups }: VpcState): (string | undefined)[] => [
  ...[
    ...vpc.subnets,
    ...groups.filter(({ name }) => name !== 'default'),
    ...vpc.routeTables.filter(({ mainAssociationId }) => !mainAssociationId),
    ...vpc.acls.filter(({ isDefault }) => !isDefault),
  ].map(({ id }) => id),
  vpc.internetGatewayId,
  vpc.vpnGatewayId,
];

export const deleteVpc = defineAction('DeleteVpc', {
  commands: ['deleteVPC', 'reserveIpAddress'],
  accepts: ['VpcId'],
  limits:
    'CloudStack frees the Elastic IPs that were used in the VPC. They are taken back at once, but another account could be quicker.',
  async run({ VpcId }, ctx) {
    const { id } = await find(ctx, vpcs, VpcId);
    const parts = await changeVpc(ctx, id, async (draft) => {
      const { vpc, groups } = draft;
      refuseDependents(id, dependentsOf(draft));
      if (vpc.cloud) await removeRouter(ctx, { vpcid: vpc.cloud.uuid });
      vpc.isDeleted = true;
      draft.groups = groups.filter(({ uuid }) => uuid !== undefined);
      return [vpc, ...vpc.routeTables, ...vpc.acls, ...groups, ...groups.flatMap(({ rules }) => rules)];
    });
    await ctx.tags.forget(...parts.map((part) => part.id));
    return {};
  },
});
