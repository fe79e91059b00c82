import { weaker, type Difference } from './difference.ts';

export const networkDifferences = {
  subnetFiltering: weaker({
    what: 'A security group between the instances of one routed subnet',
    effect: "CloudStack filters at the router there, so one account's instances in a subnet can reach each other.",
    advice: 'Put them in separate subnets. `securityGroups.enforcement` decides this case alone.',
    tag: 'subnet-filtering=none',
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
  largeSubnet: weaker({
    what: 'A subnet larger than a /22',
    effect:
      "Where CloudStack's `network.guest.cidr.limit` refuses the whole range, instances get addresses from one part of it.",
    advice: 'Use a smaller subnet, or ask the operator to lower that setting.',
    tag: 'address-range=partial',
  }),
  sharedNatAddress: weaker({
    what: 'A second NAT gateway in a VPC',
    effect: "A CloudStack VPC has one source NAT, so all traffic leaves by one gateway's address.",
    advice: 'Allow the addresses of all the gateways wherever one is allowed.',
    tag: 'nat-address=shared',
  }),
} satisfies Record<string, Difference>;
