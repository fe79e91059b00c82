import type { AclEntry, GroupRule } from './network-intent.ts';

// The stored form of EC2's network objects. These shapes are part of the store's format.

export interface Vpc {
  id: string;
  /** `existing` stands for a network or VPC that was made in CloudStack. It is described, and never changed. */
  origin: 'created' | 'default' | 'existing';
  /** The default VPC has only its subnets' ranges. */
  cidr?: string;
  secondaryCidrs?: string[] | undefined;
  /** These, and all else about IPv6, only read back. */
  ipv6Cidrs?: string[] | undefined;
  egressOnlyGatewayId?: string | undefined;
  /** The range that CloudStack's VPC is made with, if it was made after format 0001. */
  cloudCidr?: string | undefined;
  /** CloudStack's VPC, which is made when it is first needed. */
  cloud?: { uuid: string; zoneUuid: string } | undefined;
  dnsHostnames: boolean;
  dnsSupport?: boolean | undefined;
  usageMetrics?: boolean | undefined;
  dhcpOptionsId?: string | undefined;
  /** The options that CloudStack's VPC is made with, from the moment that this begins. It cannot change them. */
  builtWith?: DhcpSettings | undefined;
  /** The options that its networks may still have, until the present ones have been applied. */
  formerOptions?: DhcpSettings | undefined;
  subnets: Subnet[];
  routeTables: RouteTable[];
  acls: NetworkAcl[];
  publicAccessExclusions?: PublicAccessExclusion[] | undefined;
  internetGatewayId?: string | undefined;
  vpnGatewayId?: string | undefined;
  /** A copy of that gateway's connections, with their static routes. */
  vpnConnections?: { id: string; routes: string[] }[] | undefined;
  natGateways?: NatGateway[] | undefined;
  /** The NAT gateway whose address has been made the router's source NAT. */
  sourceNatGatewayId?: string | undefined;
  /** A created VPC is kept until CloudStack's is gone. The default VPC is worked out, so its absence is stored. */
  isDeleted?: boolean;
  deletedSubnetIds?: string[];
  retiredNetworks?: RetiredNetwork[] | undefined;
}

export const BLOCK_MODES = ['off', 'block-bidirectional', 'block-ingress'] as const;
export const EXCLUSION_MODES = ['allow-bidirectional', 'allow-egress'] as const;

/** Frees a VPC or one of its subnets from the account's block on public access. */
export interface PublicAccessExclusion {
  id: string;
  resourceId: string;
  mode: (typeof EXCLUSION_MODES)[number];
  createdAt: number;
  updatedAt: number;
}

export type PublicAccessBlock = (typeof BLOCK_MODES)[number];

/** What a deleted subnet has, or may yet get, in CloudStack. */
export interface RetiredNetwork {
  name: string;
  uuid?: string | undefined;
  aclListUuid?: string | undefined;
  /** Until then a create that got no reply may still land. */
  watchUntil: number;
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
  /** For a subnet without IPv4, which stays empty, this is its `ipv6Cidr`. */
  cidr: string;
  /** CloudStack lists no range for its network, and `cidr` is a placeholder. */
  isRangeUnknown?: boolean | undefined;
  /** As it was given. All tiers of a VPC are in one CloudStack zone, whichever they name. */
  zone: string;
  zoneUuid: string;
  /** Its network is made for its first instance. */
  uuid?: string | undefined;
  aclListUuid?: string | undefined;
  /** The range of a tier that was made on demand. It is a part of `cidr` where CloudStack refuses the whole. */
  tierCidr?: string | undefined;
  /** Its empty tier is being deleted. */
  isReclaiming?: boolean | undefined;
  /** When a launch that has yet to make its VM last asked for the tier. */
  neededAt?: number | undefined;
  /** That launch's address. It outlasts a request that ran out of time, so the tier holds it for the retry. */
  neededIp?: string | undefined;
  /** The latest address that was handed out. The next one follows it. */
  lastAddress?: string | undefined;
  isDefault: boolean;
  mapPublicIp: boolean;
  hostnameType?: 'ip-name' | 'resource-name' | undefined;
  hasResourceNameRecords?: boolean | undefined;
  ipv6Cidr?: string | undefined;
  assignsIpv6?: boolean | undefined;
  hasDns64?: boolean | undefined;
  hasIpv6NameRecords?: boolean | undefined;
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
  /** A range, or the id of a prefix list. */
  destination: string;
  /** A copy of that list's ranges. */
  cidrs?: string[] | undefined;
  /** The id of a gateway or an interface. */
  target: string;
}

export interface NetworkAcl {
  id: string;
  isDefault: boolean;
  entries: StoredAclEntry[];
}

export interface StoredAclEntry extends AclEntry {
  /** An IPv6 range as it was written, if that is not the usual way. */
  spelling?: string | undefined;
  /** Those that came with an ICMP entry. They select nothing. */
  ports?: { From?: number | undefined; To?: number | undefined } | undefined;
}

export interface NatGateway {
  id: string;
  subnetId: string;
  addressUuid: string;
}

export interface Rule extends Omit<GroupRule, 'peer'> {
  id: string;
  description?: string | undefined;
  /** An IPv6 range as it was written, if that is not the usual way. */
  spelling?: string | undefined;
  /** A prefix list comes with a copy of its ranges. */
  peer: GroupRule['peer'] | { prefixListId: string; cidrs: string[] };
}

export type PlainRule = Rule & GroupRule;

export interface Group {
  id: string;
  vpcId: string;
  name: string;
  description: string;
  rules: Rule[];
  /** The default VPC's groups are CloudStack's. Their records add only what it cannot hold. */
  uuid?: string;
  /** Changes that have yet to reach CloudStack's group. */
  unsent?: RuleChanges | undefined;
  /** They are being sent, or were when a pass was cut short. */
  isSending?: boolean | undefined;
  /** A write that was cut short may land until then. */
  watchUntil?: number | undefined;
  /** Differs after each write to CloudStack's group. */
  sentMark?: string | undefined;
  isDeleted?: boolean | undefined;
}

export interface RuleChanges {
  added: PlainRule[];
  removed: PlainRule[];
}

export interface PublicMapping {
  uuid: string;
  ip: string;
  /** Absent for an automatic address, which goes back when its instance stops. */
  associationId?: string | undefined;
  /** It is asked for and not yet in place. Once it has been, CloudStack's static NAT decides. */
  isPending?: boolean | undefined;
  /** It leads in by port forwarding. With no port open CloudStack shows nothing of that, so this record decides. */
  isForwarded?: boolean | undefined;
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
  isDetaching?: boolean | undefined;
}

export interface Interface {
  id: string;
  vpcId: string;
  subnetId: string;
  /** On one of the gateway's own networks. Elsewhere the NIC alone has the addresses and groups. */
  isRouted: boolean;
  description: string;
  mac?: string | undefined;
  groups: { id: string; name: string }[];
  /** The primary address first. */
  addresses: PrivateAddress[];
  /** They only read back. */
  ipv6Addresses?: string[] | undefined;
  /** `SourceDestCheck` is off. */
  mayForward?: boolean | undefined;
  wantsPublicIp: boolean;
  /** An automatic address is to be acquired for it. */
  awaitsPublicIp?: boolean | undefined;
  attachment?: Attachment | undefined;
  /** Its groups would block a neighbour in the subnet, and CloudStack cannot. */
  isUnfiltered?: boolean | undefined;
  /** The router drops some connections to it, or from it, that its groups allow. */
  hasLessInbound?: boolean | undefined;
  hasLessOutbound?: boolean | undefined;
}

/** Everything that decides one VPC's rules. */
export interface VpcState {
  vpc: Vpc;
  groups: Group[];
  /** Those from the store are frozen. To change one, put a copy in its place. */
  interfaces: readonly Interface[];
  /** The account's. */
  publicAccessBlock?: PublicAccessBlock | undefined;
}

export const isRouted = (subnet: Subnet): subnet is Subnet & { kind: 'tier' | 'isolated' } =>
  subnet.kind === 'tier' || subnet.kind === 'isolated';

/** A public address mapped to a private one. */
export interface StaticNat {
  addressUuid: string;
  vmUuid: string;
  ip: string;
}
