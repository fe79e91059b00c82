import { combine } from '../../engine/action.ts';
import { account } from './account/index.ts';
import { fleetActions } from './fleets/index.ts';
import { instanceTypeActions } from './instance-types/index.ts';
import { instanceActions } from './instances/index.ts';
import { keyPairActions } from './key-pairs/index.ts';
import { launchTemplateActions } from './launch-templates/index.ts';
import { placementGroupActions } from './placement-groups/index.ts';

export const compute = combine(
  account,
  instanceActions,
  instanceTypeActions,
  keyPairActions,
  launchTemplateActions,
  placementGroupActions,
  fleetActions,
);
