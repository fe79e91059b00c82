import { combine } from '../engine/action.ts';
import { internetGatewayActions } from './internet-gateways/index.ts';
import { natGatewayActions } from './nat-gateways/index.ts';
import { networkAclActions } from './network-acls/index.ts';
import { routeTableActions } from './route-tables/index.ts';

export const routing = combine(internetGatewayActions, routeTableActions, natGatewayActions, networkAclActions);
