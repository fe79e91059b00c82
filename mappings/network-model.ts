import type { AclEntry, GroupRule } from './network-intent.ts';

// The stored form of EC2's network objects. These shapes are part of the store's format.

export interface Vpc {
  id: string;
  /** `existing` stands for a network or VPC that was made in CloudStack. It is described, and never changed. */
  origin: 'created' | 'default' | 'existing';
  /** The default VPC has only its subnets' ranges. */
  cidr?: string;
  /** CloudStack's VPC, which is made with the first subnet because it needs a zone. */
  cloud?: { uuid: string; zoneUuid: string } | undefined;
  dnsHostnames: boolean;
  dhcpOptionsId?: string | undefined;
  /** The options that CloudStack's VPC was made with, once others have been associated. It cannot change them. */
  builtWith?: DhcpSettings | undefined;
  subnets: Subnet[];
  routeTables: RouteTable[];
  acls: NetworkAcl[];
  internetGatewayId?: string | undefined;
  vpnGatewayId?: string | undefined;
  /** A copy of that gateway's connections, with their static routes. */
  vpnConnections?: { id: string; routes: string[] }[] | undefined;
  natGateway?: NatGateway | undefined;
  /** The default VPC and its subnets are worked out from the cloud, so their absence is what has to be stored. */
  isDeleted?: boolean;
  deletedSubnetIds?: string[];
}

export interface DhcpSettings {
  domainName?: string | undefined;
  /** As they were given, so perhaps EC2's name for the platform's own resolver. */
  dnsServers?: string[] | undefined;
}

export interface Subnet {
  id: string;
  /**
   * `tier` and `isolated` are the gateway's own networks, filtered at the router. `native` is a shared network
   * with CloudStack's security groups. `existing` is any other network that was made in CloudStack.
   */
  kind: 'tier' | 'isolated' | 'native' | 'existing';
  cidr: string;
  /** As it was given, so perhaps an alias. */
  zone: string;
  zoneUuid: string;
  /** A default subnet's network is made for its first instance. */
  uuid?: string | undefined;
  aclListUuid?: string;
  isDefault: boolean;
  mapPublicIp: boolean;
  /** Absent for a subnet that follows the main route table. */
  routeTable?: Association | undefined;
  acl: Association;
}

export interface Association {
  id: string;
  associationId: string;
}

export interface RouteTable {
  id: string;
  mainAssociationId?: string | undefined;
  /** The local route is implied. */
  routes: Route[];
  /** The VPN gateway whose routes this table takes. */
  propagatingGatewayId?: string | undefined;
}

export interface Route {
  destination: string;
  /** The id of an internet, NAT or VPN gateway. */
  target: string;
}

export interface NetworkAcl {
  id: string;
  isDefault: boolean;
  entries: AclEntry[];
}

/** The VPC's source NAT, of which there is one. */
export interface NatGateway {
  id: string;
  subnetId: string;
  addressUuid: string;
}

export interface Rule extends GroupRule {
  id: string;
  description?: string | undefined;
}

export interface Group {
  id: string;
  vpcId: string;
  name: string;
  description: string;
  rules: Rule[];
  /** The default VPC's groups are CloudStack's. Their records add only what it cannot hold. */
  uuid?: string;
}

export interface PublicMapping {
  uuid: string;
  ip: string;
  /** Absent for an automatic address, which goes back when its instance stops. */
  associationId?: string;
}

export interface PrivateAddress {
  ip: string;
  public?: PublicMapping | undefined;
}

export interface Attachment {
  id: string;
  deviceIndex: number;
  deleteOnTermination: boolean;
  time: string;
  /** Stands for the instance until its VM has a UUID. */
  launchId?: string;
  vmUuid?: string;
  /** The NIC exists with all its addresses, so public ones can be mapped to it. */
  isPlugged: boolean;
}

export interface Interface {
  id: string;
  vpcId: string;
  subnetId: string;
  networkUuid: string;
  /** On one of the gateway's own networks. Elsewhere the NIC alone has the addresses and groups. */
  isRouted: boolean;
  description: string;
  mac?: string | undefined;
  groups: { id: string; name: string }[];
  /** The primary address first. */
  addresses: PrivateAddress[];
  wantsPublicIp: boolean;
  attachment?: Attachment | undefined;
  /** Its groups would block a neighbour in the subnet, and CloudStack cannot. */
  isUnfiltered?: boolean | undefined;
}

/** Everything that decides one VPC's rules. */
export interface VpcState {
  vpc: Vpc;
  groups: Group[];
  interfaces: Interface[];
}

export const isRouted = (subnet: Subnet): subnet is Subnet & { kind: 'tier' | 'isolated' } =>
  subnet.kind === 'tier' || subnet.kind === 'isolated';
