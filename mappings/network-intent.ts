/** What an EC2 user asked of one VPC, reduced to the facts that decide whether a packet passes. */
export interface Intent {
  /** The VPC's range. The default VPC has none: its subnets are separate CloudStack networks. */
  cidr?: string;
  secondaryCidrs?: string[] | undefined;
  /** The public address of the VPC's NAT gateway. */
  natAddress?: string | undefined;
  subnets: SubnetIntent[];
  groups: GroupIntent[];
  interfaces: InterfaceIntent[];
}

export interface SubnetIntent {
  id: string;
  cidr: string;
  /** A VPC tier has one ACL; an isolated network has a firewall per public address, and egress rules. */
  kind: 'tier' | 'isolated';
  /** Absent for a tier whose public addresses must all admit the same. */
  addressFilter?: AddressFilter | undefined;
  /** Without the implicit local route. */
  routes: RouteIntent[];
  /** Without the implicit final deny. */
  acl: AclEntry[];
}

/**
 * How a tier's public addresses can be given different inbound rules: by firewall rules, which every address then
 * needs, by port forwarding from chosen sources, or by port forwarding from all sources.
 */
export type AddressFilter = 'firewall' | 'forwarding' | 'forwarding-by-port';

export interface RouteIntent {
  destination: string;
  /** `blackhole` is a route whose target is detached or gone. */
  via: 'internet' | 'nat' | 'vpn' | 'instance' | 'blackhole';
}

export type Direction = 'ingress' | 'egress';

/** A set of packets, as EC2 writes it. */
export interface Traffic {
  /** An IP protocol number, or -1 for all. */
  protocol: number;
  /** The port range for TCP and UDP; type and code for ICMP, where -1 is any; otherwise both -1. */
  from: number;
  to: number;
}

export interface AclEntry extends Traffic {
  number: number;
  direction: Direction;
  action: 'allow' | 'deny';
  cidr: string;
}

export interface GroupRule extends Traffic {
  direction: Direction;
  peer: { cidr: string } | { groupId: string };
}

export interface GroupIntent {
  id: string;
  name?: string;
  rules: GroupRule[];
}

export interface InterfaceIntent {
  id: string;
  subnetId: string;
  groupIds: string[];
  addresses: AddressIntent[];
}

export interface AddressIntent {
  ip: string;
  /** It has a public address mapped to it, or gets one when its instance starts. */
  public: boolean;
  /** That address, once it is known. */
  publicIp?: string | undefined;
}
