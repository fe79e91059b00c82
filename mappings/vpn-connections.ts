import type { VpnConnection as VpnConnectionView } from '@aws-sdk/client-ec2';
import type { Params } from '../src/cloudstack/commands/params.ts';
import type { CloudCustomerGateway } from '../src/cloudstack/commands/routing.ts';
import type { Filters } from './filters.ts';
import { EVERYWHERE } from './network-defaults.ts';
import { VPN_TYPE, type VpnConnection } from './vpn-gateways.ts';

// One of the proposals that EC2 accepts, with EC2's lifetimes.
const POLICY = 'aes256-sha256;modp2048';
export const PROPOSAL = {
  authentication_protocol: 'sha2-256',
  encryption_protocol: 'aes-256-cbc',
  perfect_forward_secrecy: 'group14',
};
export const IKE_LIFETIME = 28_800;
export const ESP_LIFETIME = 3600;

/** CloudStack wants a route from the start. This one is reserved for documentation, and no tunnel is made for it. */
const NO_ROUTES = ['192.0.2.0/32'];

export type Peer = Pick<CloudCustomerGateway, 'name' | 'gateway' | 'ipsecpsk'>;

/** For both create and update, which resets whatever it is not sent. */
export const peerParams = ({ name, gateway, ipsecpsk }: Peer, routes: string[]): Params => ({
  name,
  gateway,
  ipsecpsk,
  cidrlist: routes.length > 0 ? routes : NO_ROUTES,
  dpd: true,
  ikepolicy: POLICY,
  esppolicy: POLICY,
  ikelifetime: IKE_LIFETIME,
  esplifetime: ESP_LIFETIME,
});

export interface Tunnel {
  /** Absent if it was deleted in CloudStack. */
  peer: Peer | undefined;
  /** The VPC's source NAT address, once the gateway is attached to a VPC that has a subnet. */
  address: string | undefined;
  /** CloudStack's state of the connection, once it has a route. */
  state?: string | undefined;
}

export const toVpnConnectionView = (
  connection: VpnConnection,
  gatewayId: string,
  { peer, address, state }: Tunnel,
  configuration: string | undefined,
): VpnConnectionView => ({
  VpnConnectionId: connection.id,
  CustomerGatewayId: connection.customerGatewayId,
  VpnGatewayId: gatewayId,
  Type: VPN_TYPE,
  Category: 'VPN',
  State: peer ? 'available' : 'deleted',
  CustomerGatewayConfiguration: configuration,
  Routes: connection.routes.map((cidr) => ({ DestinationCidrBlock: cidr, Source: 'Static', State: 'available' })),
  VgwTelemetry: address
    ? [
        {
          OutsideIpAddress: address,
          Status: state === 'Connected' ? 'UP' : 'DOWN',
          StatusMessage: state,
          AcceptedRouteCount: connection.routes.length,
        },
      ]
    : [],
  Options: {
    StaticRoutesOnly: true,
    EnableAcceleration: false,
    LocalIpv4NetworkCidr: EVERYWHERE,
    RemoteIpv4NetworkCidr: EVERYWHERE,
    OutsideIpAddressType: 'PublicIpv4',
    TunnelInsideIpVersion: 'ipv4',
    TunnelOptions: [
      {
        OutsideIpAddress: address,
        PreSharedKey: peer?.ipsecpsk,
        Phase1LifetimeSeconds: IKE_LIFETIME,
        Phase2LifetimeSeconds: ESP_LIFETIME,
      },
    ],
  },
});

export const vpnConnectionFilters: Filters<VpnConnectionView> = {
  // EC2 matches it only for a connection that uses BGP.
  'bgp-asn': () => [],
  'customer-gateway-configuration': 'CustomerGatewayConfiguration',
  'customer-gateway-id': 'CustomerGatewayId',
  'option.static-routes-only': 'Options.StaticRoutesOnly',
  'route.destination-cidr-block': 'Routes.DestinationCidrBlock',
  state: 'State',
  'transit-gateway-id': 'TransitGatewayId',
  type: 'Type',
  'vpn-connection-id': 'VpnConnectionId',
  'vpn-gateway-id': 'VpnGatewayId',
};
