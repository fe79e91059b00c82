import { customerGateways, holdingKey, vpnConnections, vpnGateways } from '../../../domain/network/index.ts';
import { combine } from '../../../engine/action.ts';
import { anyKind } from '../../../engine/resource.ts';
import { createVpnConnection, deleteVpnConnection, describeVpnConnections } from './connections.ts';
import { createCustomerGateway, deleteCustomerGateway, describeCustomerGateways } from './customer-gateways.ts';
import {
  attachVpnGateway,
  createVpnGateway,
  deleteVpnGateway,
  describeVpnGateways,
  detachVpnGateway,
} from './gateways.ts';
import { createVpnConnectionRoute, deleteVpnConnectionRoute } from './routes.ts';

export const vpnActions = combine({
  actions: [
    createCustomerGateway,
    describeCustomerGateways,
    deleteCustomerGateway,
    createVpnGateway,
    describeVpnGateways,
    attachVpnGateway,
    detachVpnGateway,
    deleteVpnGateway,
    createVpnConnection,
    describeVpnConnections,
    deleteVpnConnection,
    createVpnConnectionRoute,
    deleteVpnConnectionRoute,
  ],
  kinds: [anyKind(customerGateways), anyKind(vpnGateways), anyKind(vpnConnections)],
  workflows: [holdingKey],
});
