import { randomId } from '../../../../mappings/ids.ts';
import { associationsOf, toRouteTableView } from '../../../../mappings/route-tables.ts';
import {
  changeTable,
  changeVpc,
  refuseDependents,
  routeTables,
  vpcs,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';
import { associateRouteTable, disassociateRouteTable, replaceRouteTableAssociation } from './associations.ts';
import { disableVgwRoutePropagation, enableVgwRoutePropagation } from './propagation.ts';
import { createRoute, deleteRoute, replaceRoute } from './routes.ts';

const createRouteTable = defineAction('CreateRouteTable', {
  commands: ['createNetworkACLList'],
  accepts: ['VpcId'],
  tags: ['route-table'],
  async run({ VpcId, ClientToken }, ctx) {
    const { id, topology } = await find(ctx, vpcs, VpcId);
    const add: VpcEdit<Output<'CreateRouteTable'>> = async ({ vpc }, tx) => {
      const table = { id: randomId('rtb'), routes: [] };
      vpc.routeTables.push(table);
      const Tags = await tx.tags.onCreate(routeTables, table);
      return { RouteTable: { ...toRouteTableView(vpc, table, ctx.caller.accountId), Tags }, ClientToken };
    };
    return changeVpc(ctx, id, add, { rows: topology });
  },
});

const describeRouteTables = defineAction('DescribeRouteTables', {
  commands: ['listVPCs', 'listNetworks', 'listStaticRoutes'],
  accepts: [...LISTING, 'RouteTableIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, routeTables, input, { ids: input.RouteTableIds });
    return { RouteTables: views, NextToken };
  },
});

const deleteRouteTable = defineAction('DeleteRouteTable', {
  commands: ['deleteNetworkACLList'],
  accepts: ['RouteTableId'],
  run: ({ RouteTableId }, ctx) =>
    changeTable(ctx, RouteTableId, (table, { vpc }, tx) => {
      const associationIds = associationsOf(vpc, table).map((each) => each.RouteTableAssociationId);
      refuseDependents(table.id, associationIds);
      vpc.routeTables = vpc.routeTables.filter((each) => each !== table);
      tx.tags.forget(table.id);
      return {};
    }),
});

export const routeTableActions = combine({
  actions: [
    createRouteTable,
    describeRouteTables,
    deleteRouteTable,
    associateRouteTable,
    disassociateRouteTable,
    replaceRouteTableAssociation,
    createRoute,
    replaceRoute,
    deleteRoute,
    enableVgwRoutePropagation,
    disableVgwRoutePropagation,
  ],
  kinds: [anyKind(routeTables)],
});
