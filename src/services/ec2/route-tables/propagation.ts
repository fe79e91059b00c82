import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { RouteTable } from '../../../../mappings/network-model.ts';
import { changeTable, vpnGateways } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { canonicalId, find } from '../../../engine/resource.ts';

export const enableVgwRoutePropagation = defineAction('EnableVgwRoutePropagation', {
  commands: ['createNetworkACL'],
  accepts: ['RouteTableId', 'GatewayId'],
  async run({ RouteTableId, GatewayId }, ctx) {
    const { id } = await find(ctx, vpnGateways, GatewayId);
    await changeTable(ctx, RouteTableId, (table, { vpc }) => {
      if (vpc.vpnGatewayId !== id) throw new Ec2Error('Gateway.NotAttached', `${id} is not attached to ${vpc.id}`);
      table.propagatingGatewayId = id;
    });
    return {};
  },
});

export const disableVgwRoutePropagation = defineAction('DisableVgwRoutePropagation', {
  commands: ['deleteNetworkACL'],
  accepts: ['RouteTableId', 'GatewayId'],
  async run({ RouteTableId, GatewayId }, ctx) {
    // The gateway may have been deleted since.
    const id = canonicalId(vpnGateways, GatewayId);
    const disable = async (table: RouteTable): Promise<void> => {
      if (table.propagatingGatewayId === id) table.propagatingGatewayId = undefined;
      else await find(ctx, vpnGateways, id);
    };
    await changeTable(ctx, RouteTableId, disable, { isTeardown: true });
    return {};
  },
});
