import type { CustomerGateway as CustomerGatewayView, VpnGateway as VpnGatewayView } from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';

export const VPN_TYPE = 'ipsec.1';

/** The ASNs are kept only to be read back, as nothing here speaks BGP. */
export interface CustomerGateway {
  id: string;
  ip: string;
  asn: number;
  deviceName?: string | undefined;
}

/** Its pre-shared key is in CloudStack alone, in a customer gateway that has the connection's id as its name. */
export interface VpnConnection {
  id: string;
  customerGatewayId: string;
  routes: string[];
}

/** The VPC holds the attachment. */
export interface VpnGateway {
  id: string;
  asn: number;
  zone?: string | undefined;
  connections: VpnConnection[];
  /** The VPC that it was last detached from. */
  formerVpcId?: string | undefined;
}

const MAX_SIGNED_ASN = 2 ** 31 - 1;

export const toCustomerGatewayView = ({ id, ip, asn, deviceName }: CustomerGateway): CustomerGatewayView => ({
  CustomerGatewayId: id,
  IpAddress: ip,
  ...(asn > MAX_SIGNED_ASN ? { BgpAsnExtended: String(asn) } : { BgpAsn: String(asn) }),
  DeviceName: deviceName,
  State: 'available',
  Type: VPN_TYPE,
});

export const customerGatewayFilters: Filters<CustomerGatewayView> = {
  'bgp-asn': 'BgpAsn',
  'customer-gateway-id': 'CustomerGatewayId',
  'ip-address': 'IpAddress',
  state: 'State',
  type: 'Type',
};

function attachmentsOf(vpcId: string | undefined, formerVpcId: string | undefined): VpnGatewayView['VpcAttachments'] {
  if (vpcId !== undefined) return [{ VpcId: vpcId, State: 'attached' }];
  return formerVpcId === undefined ? [] : [{ VpcId: formerVpcId, State: 'detached' }];
}

export const toVpnGatewayView = (
  { id, asn, zone, formerVpcId }: VpnGateway,
  vpcId: string | undefined,
): VpnGatewayView => ({
  VpnGatewayId: id,
  AmazonSideAsn: asn,
  AvailabilityZone: zone,
  State: 'available',
  Type: VPN_TYPE,
  VpcAttachments: attachmentsOf(vpcId, formerVpcId),
});

export const vpnGatewayFilters: Filters<VpnGatewayView> = {
  'amazon-side-asn': 'AmazonSideAsn',
  'attachment.state': 'VpcAttachments.State',
  'attachment.vpc-id': 'VpcAttachments.VpcId',
  'availability-zone': 'AvailabilityZone',
  state: 'State',
  type: 'Type',
  'vpn-gateway-id': 'VpnGatewayId',
};
