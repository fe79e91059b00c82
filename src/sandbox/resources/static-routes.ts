import { isIPv4 } from 'node:net';
import { SUCCESS, type Commands } from '../api/call.ts';
import { ApiError, failed, invalid } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { filtered, inScope, listed } from '../api/listing.ts';
import { bareTags, ownerFields } from '../api/views.ts';
import type { Fields } from '../model/rows.ts';
import type { StaticRoute } from '../model/rules.ts';
import { isIpv4Cidr, overlap } from '../state/cidr.ts';
import { newRow } from '../state/table.ts';
import { isBooting } from './routers.ts';

const LINK_LOCAL = '169.254.0.0/16';

const routeView = (route: StaticRoute): Fields => ({
  id: route.id,
  state: 'Active',
  vpcid: route.vpc.id,
  cidr: route.cidr,
  nexthop: route.nextHop,
  tags: bareTags(route),
  ...ownerFields(route.owner),
});

export const staticRouteCommands: Commands = {
  /** The next hop need not be a VM, nor lie in a tier. */
  createStaticRoute(call) {
    const { staticRoutes, vpcs } = call.cloud;
    const cidr = call.required('cidr');
    const nextHop = call.text('nexthop');
    if (nextHop === undefined) throw invalid('one of gatewayId and nextHop must be specified');
    const vpc = call.ownRow(vpcs, 'vpcid');
    if (!isIPv4(nextHop)) throw invalid(`Next hop ${nextHop} is invalid`);
    if (!isIpv4Cidr(cidr)) throw invalid(`Invalid format for cidr ${cidr}`);
    if (overlap(vpc.cidr, cidr)) throw invalid(`CIDR should be outside of VPC cidr ${vpc.cidr}`);
    if (overlap(LINK_LOCAL, cidr)) throw invalid(`CIDR should be outside of link local cidr ${LINK_LOCAL}`);
    const rival = staticRoutes.find((route) => route.vpc === vpc && overlap(route.cidr, cidr));
    if (rival) {
      throw new ApiError(
        537,
        `New static route cidr conflicts with existing route StaticRoute[${rival.id}|${rival.cidr}|null]`,
      );
    }
    const route = staticRoutes.add({ ...newRow(), owner: vpc.owner, vpc, cidr, nextHop });
    const finish = (): Fields => {
      if (!isBooting(vpc)) return { staticroute: routeView(route) };
      staticRoutes.remove(route);
      throw failed('Failed to create a static route');
    };
    return created(call, staticRoutes, route, finish);
  },

  listStaticRoutes(call) {
    const routes = filtered(call, inScope(call, call.cloud.staticRoutes), { vpcid: (route) => route.vpc });
    return listed(call, 'staticroute', routes, routeView);
  },

  deleteStaticRoute(call) {
    const route = call.ownRow(call.cloud.staticRoutes);
    return inJob(call, () => {
      call.cloud.staticRoutes.remove(route);
      return SUCCESS;
    });
  },
};
