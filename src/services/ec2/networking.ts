import {
  format0001Workflows,
  networksReconciler,
  parkingNetworks,
  routersReconciler,
} from '../../domain/network/index.ts';
import { combine } from '../../engine/action.ts';
import { addressActions } from './addresses/index.ts';
import { interfaceActions } from './interfaces/index.ts';
import { prefixListActions } from './prefix-lists/index.ts';
import { routing } from './routing.ts';
import { securityGroupActions } from './security-groups/index.ts';
import { subnetActions } from './subnets/index.ts';
import { vpcActions } from './vpcs/index.ts';
import { publicAccessActions } from './vpcs/public-access.ts';

export const networking = combine(
  vpcActions,
  subnetActions,
  publicAccessActions,
  securityGroupActions,
  prefixListActions,
  addressActions,
  interfaceActions,
  routing,
  {
    workflows: format0001Workflows,
    reconcilers: [networksReconciler, routersReconciler, parkingNetworks],
  },
);
