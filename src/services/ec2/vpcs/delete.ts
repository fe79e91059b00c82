import type { VpcState } from '../../../../mappings/network-model.ts';
import { removeExclusions } from '../../../../mappings/public-access.ts';
import { changeVpc, NETWORKS, refuseDependents, vpcs, type VpcEdit } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';

const dependentsOf = ({ vpc, groups }: VpcState): (string | undefined)[] => [
  ...vpc.subnets.map(({ id }) => id),
  ...groups.filter(({ name }) => name !== 'default').map(({ id }) => id),
  ...vpc.routeTables.filter(({ mainAssociationId }) => !mainAssociationId).map(({ id }) => id),
  ...vpc.acls.filter(({ isDefault }) => !isDefault).map(({ id }) => id),
  vpc.internetGatewayId,
  vpc.egressOnlyGatewayId,
  vpc.vpnGatewayId,
];

export const deleteVpc = defineAction('DeleteVpc', {
  commands: ['deleteVPC', 'reserveIpAddress'],
  accepts: ['VpcId'],
  limits:
    'CloudStack frees the Elastic IPs that were used in the VPC. They are taken back at once, but another account could be quicker.',
  async run({ VpcId }, ctx) {
    const { id, topology } = await find(ctx, vpcs, VpcId);
    const remove: VpcEdit<object> = (draft, tx) => {
      const { vpc, groups } = draft;
      refuseDependents(id, dependentsOf(draft));
      vpc.isDeleted = true;
      draft.groups = groups.filter(({ uuid }) => uuid !== undefined);
      const parts = [vpc, ...vpc.routeTables, ...vpc.acls, ...groups, ...groups.flatMap(({ rules }) => rules)];
      tx.tags.forget(...parts.map((part) => part.id), ...removeExclusions(vpc, () => true));
      tx.reconcile(NETWORKS, id, 'tried');
      return {};
    };
    return changeVpc(ctx, id, remove, { rows: topology });
  },
});
