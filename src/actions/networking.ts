import { combine } from '../engine/action.ts';
import { restoreRouters } from '../network/apply/change.ts';
import { buildingTier } from '../network/apply/networks.ts';
import { acquiringAddress, returningAddress } from '../network/apply/address-claims.ts';
import { removingRouter } from '../network/apply/remove-router.ts';
import { removingTier } from '../network/apply/remove-tier.ts';
import { addressActions } from './addresses/index.ts';
import { interfaceActions } from './interfaces/index.ts';
import { routing } from './routing.ts';
import { securityGroupActions } from './security-groups/index.ts';
import { subnetActions } from './subnets/index.ts';
import { vpcActions } from './vpcs/index.ts';

export const networking = combine(
  vpcActions,
  subnetActions,
  securityGroupActions,
  addressActions,
  interfaceActions,
  routing,
  {
    operations: [restoreRouters, buildingTier, removingTier, removingRouter, acquiringAddress, returningAddress],
  },
);
