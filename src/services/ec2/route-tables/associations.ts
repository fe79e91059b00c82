import { Ec2Error, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import type { RouteTable, Subnet, Vpc, VpcState } from '../../../../mappings/network-model.ts';
import { ASSOCIATED } from '../../../../mappings/route-tables.ts';
import { changeTable, changeVpc, loadTopology, subnetIn, subnets } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';

const unknownAssociation = (id: string): Ec2Error =>
  new Ec2Error('InvalidAssociationID.NotFound', `The association ID '${id}' does not exist`);

const subnetWith = (vpc: Vpc, associationId: string): Subnet | undefined =>
  vpc.subnets.find(({ routeTable }) => routeTable?.associationId === associationId);

const mainTableWith = (vpc: Vpc, associationId: string): RouteTable | undefined =>
  vpc.routeTables.find(({ mainAssociationId }) => mainAssociationId === associationId);

async function vpcIdWith(ctx: Context, associationId: string): Promise<string> {
  const { vpcs } = await loadTopology(ctx);
  const vpc = vpcs.find((each) => subnetWith(each, associationId) ?? mainTableWith(each, associationId));
  if (!vpc) throw unknownAssociation(associationId);
  return vpc.id;
}

export const differentNetworks = (tableId: string, otherId: string): Ec2Error =>
  new Ec2Error('InvalidParameterValue', `Route table ${tableId} and ${otherId} belong to different networks`);

export const associateRouteTable = defineAction('AssociateRouteTable', {
  commands: ['createNetworkACL', 'deleteNetworkACL'],
  accepts: ['RouteTableId', 'SubnetId'],
  limits: 'With subnets only, not with gateways.',
  async run({ RouteTableId, SubnetId }, ctx) {
    const { id, vpc: owner } = await find(ctx, subnets, required(SubnetId, 'SubnetId'));
    return changeTable(ctx, RouteTableId, (table, { vpc }) => {
      if (vpc.id !== owner.id) throw differentNetworks(table.id, id);
      const subnet = subnetIn(vpc, id);
      subnet.routeTable ??= { id: table.id, associationId: randomId('rtbassoc') };
      if (subnet.routeTable.id === table.id)
        return { AssociationId: subnet.routeTable.associationId, AssociationState: ASSOCIATED };
      throw new Ec2Error('Resource.AlreadyAssociated', `${id} is already associated with ${subnet.routeTable.id}`);
    });
  },
});

export const disassociateRouteTable = defineAction('DisassociateRouteTable', {
  commands: ['deleteNetworkACL', 'createNetworkACL'],
  accepts: ['AssociationId'],
  async run({ AssociationId }, ctx) {
    const disassociate = ({ vpc }: VpcState): void => {
      if (mainTableWith(vpc, AssociationId)) {
        throw invalidValue('AssociationId', AssociationId, 'The main association can only be replaced.');
      }
      const subnet = subnetWith(vpc, AssociationId);
      if (!subnet) throw unknownAssociation(AssociationId);
      subnet.routeTable = undefined;
    };
    await changeVpc(ctx, await vpcIdWith(ctx, AssociationId), disassociate, { isTeardown: true });
    return {};
  },
});

export const replaceRouteTableAssociation = defineAction('ReplaceRouteTableAssociation', {
  commands: ['createNetworkACL', 'deleteNetworkACL'],
  accepts: ['AssociationId', 'RouteTableId'],
  async run({ AssociationId, RouteTableId }, ctx) {
    const vpcId = await vpcIdWith(ctx, AssociationId);
    const associationId = randomId('rtbassoc');
    return changeTable(ctx, RouteTableId, (table, { vpc }) => {
      if (vpc.id !== vpcId) throw differentNetworks(table.id, AssociationId);
      const [subnet, main] = [subnetWith(vpc, AssociationId), mainTableWith(vpc, AssociationId)];
      if (subnet) {
        subnet.routeTable = { id: table.id, associationId };
      } else if (main) {
        main.mainAssociationId = undefined;
        table.mainAssociationId = associationId;
      } else {
        throw unknownAssociation(AssociationId);
      }
      return { NewAssociationId: associationId, AssociationState: ASSOCIATED };
    });
  },
});
