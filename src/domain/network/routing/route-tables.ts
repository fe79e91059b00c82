import type { RouteTable as RouteTableView } from '@aws-sdk/client-ec2';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { isIpv6 } from '../../../../mappings/ipv6-ranges.ts';
import type { RouteTable, VpcState } from '../../../../mappings/network-model.ts';
import { isAwsList } from '../../../../mappings/prefix-lists.ts';
import { routeTableFilters, toRouteTableView } from '../../../../mappings/route-tables.ts';
import { isInterfaceId } from '../../../../mappings/routes.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { find, notFound, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { changeVpc, type ChangeOptions } from '../state/change.ts';
import { interfaceRecords } from '../state/records.ts';
import { loadTopology } from '../state/topology.ts';
import { loadStaticRoutes } from './static-routes.ts';

export interface RouteTableResource extends Resource<RouteTableView> {
  vpcId: string;
}

const disclosuresOf = ({ routes }: RouteTable): CloudTag[] => [
  ...(routes.some(({ destination }) => isAwsList(destination)) ? [networkDifferences.awsPrefixList.tag] : []),
  ...(routes.some(({ destination, cidrs = [] }) => [destination, ...cidrs].some(isIpv6))
    ? [networkDifferences.ipv6.tag]
    : []),
];

export const routeTables: ResourceKind<RouteTableResource> = {
  type: 'route-table',
  prefix: 'rtb',
  noun: 'routeTable ID',
  notFound: 'InvalidRouteTableID.NotFound',
  malformed: 'InvalidRouteTableId.Malformed',
  idFilter: 'route-table-id',
  filters: routeTableFilters,
  async fetch(ctx) {
    const { vpcs } = await loadTopology(ctx);
    const staticRoutesOf = await loadStaticRoutes(ctx, vpcs);
    const routes = vpcs.flatMap(({ routeTables: tables }) => tables.flatMap((table) => table.routes));
    const ids = [...new Set(routes.map(({ target }) => target).filter(isInterfaceId))];
    const targets = await ctx.records.list(interfaceRecords, { ids });
    return vpcs.flatMap((vpc) =>
      vpc.routeTables.map((table) => ({
        id: table.id,
        vpcId: vpc.id,
        view: toRouteTableView(vpc, table, ctx.caller.accountId, staticRoutesOf(vpc), targets),
        tags: disclosuresOf(table),
      })),
    );
  },
};

/** Changes the VPC that a route table belongs to. */
export async function changeTable<T>(
  ctx: Context,
  tableId: string,
  edit: (table: RouteTable, draft: VpcState, tx: Transaction) => T | Promise<T>,
  options?: ChangeOptions,
): Promise<T> {
  const { id, vpcId } = await find(ctx, routeTables, tableId);
  const editTable = (draft: VpcState, tx: Transaction): T | Promise<T> => {
    const table = draft.vpc.routeTables.find((each) => each.id === id);
    if (!table) throw notFound(routeTables, id);
    return edit(table, draft, tx);
  };
  return changeVpc(ctx, vpcId, editTable, options);
}
