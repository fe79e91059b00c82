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
} satisfies Record<string, Difference>;
