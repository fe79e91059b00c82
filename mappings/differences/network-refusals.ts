import { refused, type Difference } from './difference.ts';

const OWN_SUBNET = 'Use a subnet made with `CreateSubnet`.';

/** Conditions in networks that are refused. The error for each names the resources concerned. */
export const networkRefusals = {
  unenforceableRule: refused({
    what: 'A rule, route or launch after which the router would admit more than was asked',
    effect: 'The error names the flow. [Network rules](network-rules.md#checks-and-refusals) has the cases.',
    advice: 'Follow the fix in the message, which is mostly to use another subnet.',
  }),
  noVpcZone: refused({
    what: 'A VPC, subnet or Elastic IP on a cloud without an Advanced zone that has no security groups',
    effect: 'CloudStack has VPCs and public addresses only in such a zone.',
    advice: 'Use the default VPC.',
  }),
  defaultVpc: refused({
    what: 'A new subnet or a VPN gateway in the default VPC',
    effect: 'Its subnets are separate CloudStack networks, one in each CloudStack zone, with no router in common.',
    advice: 'Create a VPC.',
  }),
  foreignNetwork: refused({
    what: 'A change to the routes, network ACL or DHCP options of a network made in CloudStack',
    effect: 'The gateway shows such a network as it is, and cannot enforce these on it.',
    advice: OWN_SUBNET,
  }),
  unwantedPublicAddress: refused({
    what: 'An instance without a public address, on a shared network with a public range',
    effect: 'Every address of that network is public.',
    advice: OWN_SUBNET,
  }),
  secondRange: refused({
    what: "A second range outside the private block of a VPC's first, or one added after its first instance",
    effect: "CloudStack's VPC has one private range, which must hold them all and is fixed when it is made.",
    advice: 'Use neighbouring ranges, and add them before launching.',
  }),
  reassignment: refused({
    what: '`AllowReassignment` for an address that another interface has',
    effect: 'CloudStack cannot move an address between NICs in one step.',
    advice: 'Unassign it first.',
  }),
  foreignInterface: refused({
    what: 'A separate interface, a secondary address or a NAT gateway on a network made in CloudStack',
    effect: 'The gateway does not manage the addresses of such a network.',
    advice: OWN_SUBNET,
  }),
  secondInterface: refused({
    what: 'A second interface of an instance in the same subnet',
    effect: 'CloudStack gives a VM one NIC in a network.',
    advice: 'Put each interface in its own subnet, or add secondary addresses.',
  }),
  addressOutsideTier: refused({
    what: "A private address beyond the part of a large subnet that CloudStack's network covers",
    effect: 'The CloudStack setting `network.guest.cidr.limit` bounds that part.',
    advice: 'Choose an address in the range that the error gives, or use a smaller subnet.',
  }),
  movedAddress: refused({
    what: 'An Elastic IP in another VPC or zone than the one that CloudStack has bound it to',
    effect: 'CloudStack cannot move an address without letting it go.',
    advice: 'Allocate another address.',
  }),
  routeToInstance: refused({
    what: 'Sending traffic through an instance, by a route to it with `SourceDestCheck` off',
    effect:
      "CloudStack's routes hold for a whole VPC, cannot be a default route, and do not pass the instance's groups.",
    advice: 'Use a NAT gateway or a VPN gateway.',
  }),
  routeInsideVpc: refused({
    what: 'A route for addresses inside the VPC, or a route table on a gateway',
    effect: "CloudStack's router delivers such traffic directly.",
    advice: 'Have the senders address the appliance itself.',
  }),
  ipv6OnlySubnet: refused({
    what: 'An instance, interface or NAT gateway in a subnet without IPv4',
    effect: 'IPv6 carries no traffic here.',
    advice: 'Use a subnet that has a `CidrBlock`.',
  }),
  publicRange: refused({
    what: 'An instance in a VPC whose range is not private, on a stock cloud',
    effect: 'CloudStack takes such a range only from 4.20, with `allow.non.rfc1918.compliant.ips` on.',
    advice: 'Use a range in 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 or 100.64.0.0/10, or ask the operator.',
  }),
  unblockableNetwork: refused({
    what: 'Block Public Access together with an instance on a network made in CloudStack',
    effect: 'The gateway has no router there on which to block traffic, so an exclusion does not help either.',
    advice: 'Keep the instances in subnets made with `CreateSubnet`.',
  }),
  foreignGroup: refused({
    what: 'A rule that names a group of another account or VPC',
    effect: 'Its members cannot be known here.',
    advice: 'Name their address ranges.',
  }),
  widenedRule: refused({
    what: 'An ICMPv6 type in a rule on a shared network, or in some releases a group reference where that has IPv6',
    effect: 'CloudStack would admit every type, or the whole /64 of each member.',
    advice: 'Allow all of ICMPv6, and name address ranges.',
  }),
  dhcpOptions: refused({
    what: "A DHCP option other than one domain name and two name servers, or new servers after a VPC's first instance",
    effect: "CloudStack's router has no others, and fixes the servers when it is made.",
    advice: 'Associate the options before launching, and set the rest in the guest.',
  }),
  vpn: refused({
    what: 'A VPN connection with BGP, with two pre-shared keys, or with routes that overlap each other or the VPC',
    effect: "CloudStack's connection is one tunnel with static, separate ranges.",
    advice: 'Set `StaticRoutesOnly`, give one key, and route ranges that do not overlap.',
  }),
} satisfies Record<string, Difference>;
