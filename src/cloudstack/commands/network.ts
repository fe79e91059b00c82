import type { CloudTag } from './tags.ts';

export interface Nic {
  id: string;
  networkid: string;
  vpcid?: string;
  type: 'Shared' | 'Isolated' | 'L2';
  state: string;
  isdefault: boolean;
  deviceid?: string;
  /** In a Basic zone these two are absent until the VM first starts. */
  ipaddress?: string;
  macaddress?: string;
  secondaryip?: { id: string; ipaddress: string }[];
  /** One of the public addresses with a static NAT to this NIC, not always to its primary address. */
  publicip?: string;
  publicipid?: string;
}

interface Service {
  name: string;
  provider?: { name: string }[];
}

export interface CloudNetwork {
  id: string;
  name: string;
  type: 'Shared' | 'Isolated' | 'L2';
  state: string;
  zoneid: string;
  cidr?: string;
  ip6cidr?: string;
  vpcid?: string;
  aclid?: string;
  networkofferingid?: string;
  canusefordeploy?: boolean;
  egressdefaultpolicy?: boolean;
  networkdomain?: string;
  dns1?: string;
  dns2?: string;
  service: Service[];
  tags: CloudTag[];
}

export interface CloudVpc {
  id: string;
  name: string;
  displaytext: string;
  cidr: string;
  zoneid: string;
  state: string;
  service?: Service[];
  tags: CloudTag[];
}

export interface NetworkOffering {
  id: string;
  name: string;
  guestiptype: string;
  isdefault: boolean;
  forvpc: boolean;
  specifyvlan: boolean;
  ispersistent: boolean;
  egressdefaultpolicy: boolean;
  internetprotocol?: string;
  service: Service[];
}

export interface VpcOffering {
  id: string;
  name: string;
  isdefault: boolean;
  internetprotocol?: string;
  service: Service[];
}

export interface PublicAddress {
  id: string;
  ipaddress: string;
  zoneid: string;
  state: string;
  allocated?: string;
  issourcenat: boolean;
  isstaticnat: boolean;
  issystem: boolean;
  forvirtualnetwork: boolean;
  forsystemvms?: boolean;
  vpcid?: string;
  associatednetworkid?: string;
  virtualmachineid?: string;
  vmipaddress?: string;
  tags: CloudTag[];
}

/** Ports are numbers in some listings and text in others. */
export interface CloudTraffic {
  protocol: string;
  startport?: number | string;
  endport?: number | string;
  icmptype?: number;
  icmpcode?: number;
}

export interface NativeRule extends CloudTraffic {
  ruleid: string;
  cidr?: string;
  securitygroupname?: string;
  account?: string;
  tags?: CloudTag[];
}

export interface NativeGroup {
  id: string;
  name: string;
  description?: string;
  account?: string;
  ingressrule: NativeRule[];
  egressrule: NativeRule[];
  virtualmachinecount?: number;
  tags: CloudTag[];
}

export interface AclItem extends CloudTraffic {
  id: string;
  aclid: string;
  number: number;
  action: 'Allow' | 'Deny';
  traffictype: 'Ingress' | 'Egress';
  cidrlist: string;
  reason?: string;
  tags?: CloudTag[];
}

export interface FirewallRule extends CloudTraffic {
  id: string;
  networkid: string;
  ipaddressid?: string;
  cidrlist: string;
  destcidrlist?: string;
  /** `Revoke` after a create or a delete that did not reach the router. */
  state?: string;
  tags?: CloudTag[];
}

export interface ForwardingRule {
  id: string;
  ipaddressid: string;
  networkid: string;
  virtualmachineid: string;
  vmguestip: string;
  protocol: string;
  publicport: string;
  publicendport?: string;
  /** Empty or absent for all sources. */
  cidrlist?: string;
  /** `Deleting` after a create or a delete that did not reach the router. */
  state?: string;
  tags?: CloudTag[];
}

export interface NetworkListings {
  listNetworks: CloudNetwork;
  listVPCs: CloudVpc;
  listNetworkOfferings: NetworkOffering;
  listVPCOfferings: VpcOffering;
  listPublicIpAddresses: PublicAddress;
  listSecurityGroups: NativeGroup;
  listNetworkACLLists: { id: string; name: string; vpcid?: string };
  listNetworkACLs: AclItem;
  listFirewallRules: FirewallRule;
  listEgressFirewallRules: FirewallRule;
  listPortForwardingRules: ForwardingRule;
}

export interface NetworkResults {
  createNetwork: CloudNetwork;
  createVPC: CloudVpc;
  createNetworkACLList: { id: string };
  createNetworkACL: { id: string };
  createFirewallRule: { id: string };
  createEgressFirewallRule: { id: string };
  createPortForwardingRule: { id: string };
  createSecurityGroup: NativeGroup;
  associateIpAddress: PublicAddress;
  reserveIpAddress: PublicAddress;
}
