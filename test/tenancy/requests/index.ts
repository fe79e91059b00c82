import { accountRequests } from './account.ts';
import { autoScalingRequests, buildAutoScaling } from './autoscaling.ts';
import { buildProfileAssociation, computeRequests } from './compute.ts';
import { buildIam, iamRequests } from './iam.ts';
import { networkRequests } from './network.ts';
import { buildSsm, ssmRequests } from './ssm.ts';
import { storageRequests } from './storage.ts';
import { stsRequests } from './sts.ts';

/** For every action of every service, requests by the owner of `mine` that reach for what is `theirs`. */
export const requestsAgainst = (theirs, mine) => ({
  ec2: {
    ...accountRequests(theirs),
    ...computeRequests(theirs, mine),
    ...storageRequests(theirs, mine),
    ...networkRequests(theirs, mine),
  },
  sts: stsRequests(),
  iam: iamRequests(theirs, mine),
  ssm: ssmRequests(theirs, mine),
  autoscaling: autoScalingRequests(theirs, mine),
});

/** Adds to an account's EC2 world what the other services hold. */
export async function buildServices(account, mark, world) {
  for (const build of [buildIam, buildProfileAssociation, buildSsm, buildAutoScaling])
    Object.assign(world, await build(account, mark, world));
  return world;
}
