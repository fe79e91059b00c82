import { SUCCESS, type Commands } from '../api/call.ts';
import { invalid, printed, UncaughtError } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { filtered, inScope, listed, needLimitedPage } from '../api/listing.ts';
import { ownerFields } from '../api/views.ts';
import type { Fields } from '../model/rows.ts';
import type { CustomerGateway, VpnConnection, VpnGateway } from '../model/rules.ts';
import { overlap } from '../state/cidr.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { sourceNatOf } from './address-pool.ts';
import { tunnelFields } from './customer-gateways.ts';

const gatewayView = ({ id, address, vpc, owner }: VpnGateway): Fields => ({
  id,
  publicip: address,
  vpcid: vpc.id,
  vpcname: vpc.name,
  ...ownerFields(owner),
});

/** No packets pass, so no tunnel ever comes up. */
const connectionView = ({ id, created, gateway, customer, passive, owner }: VpnConnection): Fields => ({
  id,
  created,
  state: passive ? 'Disconnected' : 'Connecting',
  passive,
  s2svpngatewayid: gateway.id,
  s2scustomergatewayid: customer.id,
  publicip: gateway.address,
  ...tunnelFields(customer),
  ...ownerFields(owner),
});

function checkMayConnect(cloud: Cloud, gateway: VpnGateway, customer: CustomerGateway): void {
  const customerText = printed('Site2SiteCustomerGateway', customer);
  const peers = cloud.vpnConnections.where((other) => other.gateway === gateway).map((other) => other.customer);
  if (peers.includes(customer)) {
    throw invalid(
      `The vpn connection with customer gateway ${customerText} and vpn gateway ${printed('Site2SiteVpnGateway', gateway)} already existed!`,
    );
  }
  const limit = cloud.amount('site2site.vpn.vpngateway.connection.limit');
  if (peers.length >= limit)
    throw invalid(`There are too many VPN connections with current VPN gateway! The limit is ${limit}`);
  for (const cidr of customer.cidrs) {
    if (overlap(cidr, gateway.vpc.cidr)) {
      throw invalid(
        `The subnets of customer gateway ${customerText} subnet ${cidr} is overlapped with VPC cidr ${gateway.vpc.cidr}!`,
      );
    }
    for (const peer of peers) {
      const rival = peer.cidrs.find((other) => overlap(cidr, other));
      if (!rival) continue;
      throw invalid(
        `The new connection's remote subnet ${cidr} is overlapped with existed VPN connection to customer gateway ${peer.name}'s subnet ${rival}`,
      );
    }
  }
}

export const vpnCommands: Commands = {
  /** The gateway stays on the source NAT address that the VPC has now, even after a switch. */
  createVpnGateway(call) {
    const { cloud } = call;
    const vpc = call.ownRow(cloud.vpcs, 'vpcid');
    if (cloud.vpnGateways.find((gateway) => gateway.vpc === vpc)) {
      throw invalid(`The VPN gateway of VPC ${printed('VPC', vpc)} already existed!`);
    }
    const address = sourceNatOf(cloud, vpc)?.address;
    if (!address) throw new UncaughtError(`Cannot found source nat ip of vpc ${vpc.serial}`);
    const gateway = cloud.vpnGateways.add({ ...newRow(), owner: vpc.owner, vpc, address });
    return created(call, call.cloud.vpnGateways, gateway, () => ({ vpngateway: gatewayView(gateway) }));
  },

  listVpnGateways(call) {
    needLimitedPage(call);
    const gateways = filtered(call, inScope(call, call.cloud.vpnGateways), { vpcid: ({ vpc }) => vpc });
    return listed(call, 'vpngateway', gateways, gatewayView);
  },

  deleteVpnGateway(call) {
    const { vpnConnections, vpnGateways } = call.cloud;
    const gateway = call.checkAccess(call.row(vpnGateways));
    return inJob(call, () => {
      if (gateway.removed) throw invalid(`Fail to find vpn gateway with ${gateway.serial} !`);
      if (vpnConnections.find((connection) => connection.gateway === gateway)) {
        throw invalid(
          `Unable to delete VPN gateway ${printed('Site2SiteVpnGateway', gateway)} because there is still related VPN connections!`,
        );
      }
      vpnGateways.remove(gateway);
      return SUCCESS;
    });
  },

  createVpnConnection(call) {
    const { cloud } = call;
    const customer = call.ownRow(cloud.customerGateways, 's2scustomergatewayid');
    const gateway = call.ownRow(cloud.vpnGateways, 's2svpngatewayid');
    checkMayConnect(cloud, gateway, customer);
    const passive = call.flag('passive') ?? false;
    const connection = cloud.vpnConnections.add({ ...newRow(), owner: gateway.owner, gateway, customer, passive });
    return created(call, call.cloud.vpnConnections, connection, () => ({ vpnconnection: connectionView(connection) }));
  },

  listVpnConnections(call) {
    needLimitedPage(call);
    const connections = filtered(call, inScope(call, call.cloud.vpnConnections), {
      vpcid: ({ gateway }) => gateway.vpc,
    });
    return listed(call, 'vpnconnection', connections, connectionView);
  },

  resetVpnConnection(call) {
    const connection = call.ownRow(call.cloud.vpnConnections);
    return inJob(call, () => ({ vpnconnection: connectionView(connection) }));
  },

  deleteVpnConnection(call) {
    const connection = call.checkAccess(call.row(call.cloud.vpnConnections));
    return inJob(call, () => {
      if (connection.removed) throw invalid(`Fail to find site to site VPN connection ${connection.serial} to delete!`);
      call.cloud.vpnConnections.remove(connection);
      return SUCCESS;
    });
  },
};
