import { recorded, weaker, type Difference } from './difference.ts';

export const networkDifferences = {
  subnetFiltering: weaker({
    what: 'A security group between the instances of one routed subnet',
    effect: "CloudStack filters at the router there, so one account's instances in a subnet can reach each other.",
    advice: 'Put them in separate subnets. `securityGroups.enforcement` decides this case alone.',
    tag: 'subnet-filtering=none',
  }),
  portForwarding: weaker({
    what: 'A public address beside one that admits other traffic, in one subnet',
    effect:
      "Its TCP and UDP ports are forwarded, each from the sources that its groups allow. The instance's own connections " +
      "leave from the VPC's source NAT address, the router answers its pings, and no other protocol reaches it. " +
      'New connections fail for some seconds when it changes to this or back.',
    advice: 'Give the instances the same inbound rules, or put them in separate subnets.',
    tag: 'public-address=port-forwarding',
  }),
  lessOutbound: weaker({
    what: 'An outbound rule that a neighbour in the subnet lacks, or cannot use for want of a public address',
    effect:
      'The router cannot tell the instances of a subnet apart, so they all get only what all may do. Beside an ' +
      'instance without a public address, none can open a connection through the internet gateway.',
    advice:
      'Give the instances the same outbound rules and all or none a public address, or put them in separate subnets.',
    tag: 'outbound=reduced',
  }),
  lessInbound: weaker({
    what: 'An inbound rule for ICMP, for all protocols or for the whole VPC that a neighbour in the subnet lacks',
    effect:
      'The part that would open the neighbour too stays closed. Ports that are opened to a named sender always work.',
    advice: 'Give the instances the same inbound rules, or put them in separate subnets.',
    tag: 'inbound=reduced',
  }),
  openDns: weaker({
    what: 'An egress rule set without port 53, on a shared network',
    effect: "CloudStack's hosts always let DNS out. This is accepted under `strict` too, as the other ports are held.",
    advice: 'Block the port in the guest.',
    tag: 'egress-port-53=open',
  }),
  subnetZone: weaker({
    what: 'A subnet in another zone than its VPC has in CloudStack',
    effect:
      "A CloudStack VPC lies in one zone, so the subnet lives there. Its zone's name reads back, and isolates no faults.",
    advice: 'To survive the loss of a zone, use one VPC in each.',
    tag: 'zone-isolation=none',
  }),
  spareZone: weaker({
    what: "An instance in a default subnet, under a zone name that is not that zone's own",
    effect: 'Several names stand for one CloudStack zone. The name reads back, and isolates no faults.',
    advice: '`ec2-gateway doctor` shows what each name stands for.',
    tag: 'zone-isolation=none',
  }),
  largeSubnet: weaker({
    what: 'A subnet larger than a /22',
    effect:
      "Where CloudStack's `network.guest.cidr.limit` refuses the whole range, instances get addresses from one part of it.",
    advice: 'Use a smaller subnet, or ask the operator to lower that setting.',
    tag: 'address-range=partial',
  }),
  unknownRange: weaker({
    what: "The subnet of a Basic zone, where CloudStack does not list the network's range (before 4.21)",
    effect:
      'Its range reads 192.0.2.0/24, which holds no instance. Whether an address is public is known only after launch.',
    advice: "In rules, name a security group and not the subnet's range.",
    tag: 'address-range=unknown',
  }),
  sharedNatAddress: weaker({
    what: 'A second NAT gateway in a VPC',
    effect: "A CloudStack VPC has one source NAT, so all traffic leaves by one gateway's address.",
    advice: 'Allow the addresses of all the gateways wherever one is allowed.',
    tag: 'nat-address=shared',
  }),
  sharedAddress: weaker({
    what: 'A public address on a shared network with a private range',
    effect: "The instance's own address is shown as its public one. It can be reached from where that network can.",
    advice: 'For an address from the public pool, use a subnet made with CreateSubnet.',
    tag: 'public-address=private',
  }),
  awsPrefixList: weaker({
    what: "A rule or route for one of AWS's prefix lists",
    effect: 'The lists for S3, DynamoDB and CloudFront are empty here, so it matches no traffic.',
    advice: 'Put the ranges into a prefix list of your own.',
    tag: 'aws-prefix-list=empty',
  }),
  awsPrefixListing: recorded({
    what: "The listing of AWS's prefix lists",
    effect: 'It has the lists for S3 and DynamoDB, with no ranges.',
    advice: 'Put the ranges into a prefix list of your own.',
  }),
  resourceNames: weaker({
    what: "A subnet's host names or DNS records by resource name",
    effect: "The setting reads back. Instances keep CloudStack's host names, and no such record resolves.",
    advice: 'Reach instances by address.',
    values: ['resource-name', true],
    tag: 'resource-names=unresolved',
  }),
  dnsSupportOff: weaker({
    what: "Turning off a VPC's DNS resolver",
    effect: "The setting reads back. CloudStack's router goes on answering DNS.",
    advice: 'Give instances other servers with a DHCP options set.',
    values: [false],
    tag: 'dns-resolver=on',
  }),
  sourceDestCheck: recorded({
    what: '`SourceDestCheck`',
    effect: "In the gateway's own subnets CloudStack checks no addresses, whether it is on or off.",
    advice: 'Nothing is needed.',
    values: [false],
  }),
  hostChecksAddresses: weaker({
    what: 'Turning `SourceDestCheck` off on a network made in CloudStack',
    effect:
      "The setting reads back. Where the network has security groups, its hosts go on dropping other addresses' packets.",
    advice: 'Use a subnet made with `CreateSubnet`.',
    tag: 'source-dest-check=on',
  }),
  ipv6: weaker({
    what: 'IPv6 in a VPC: a range, an address, a route, an egress-only gateway or a subnet option',
    effect: 'It reads back, from a range in fd00::/8. No guest has such an address, and no IPv6 traffic passes.',
    advice: 'Use IPv4, which a dual-stack VPC has as asked.',
    tag: 'ipv6=not-routed',
  }),
  ipv6Records: recorded({
    what: "Listing or removing a VPC's IPv6 parts",
    effect: 'They are records, which carry no traffic.',
    advice: 'Use IPv4.',
  }),
  usageMetrics: recorded({
    what: 'Network address usage metrics',
    effect: 'There is no CloudWatch to publish them to.',
    advice: "Read a subnet's AvailableIpAddressCount.",
  }),
} satisfies Record<string, Difference>;
