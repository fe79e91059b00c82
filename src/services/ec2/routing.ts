import { combine } from '../../engine/action.ts';
import { dhcpOptionsActions } from './dhcp-options/index.ts';
import { egressOnlyGatewayActions } from './internet-gateways/egress-only.ts';
import { internetGatewayActions } from './internet-gateways/index.ts';
import { natGatewayActions } from './nat-gateways/index.ts';
import { networkAclActions } from './network-acls/index.ts';
import { routeTableActions } from './route-tables/index.ts';
import { vpnActions } from './vpn/index.ts';

export const routing = combine(
  internetGatewayActions,
  egressOnlyGatewayActions,
  routeTableActions,
  natGatewayActions,
  networkAclActions,
  dhcpOptionsActions,
  vpnActions,
);
