import { combine } from '../../../engine/action.ts';
import { describeAccountAttributes } from './attributes.ts';
import { defaultActions } from './defaults.ts';
import { describeAvailabilityZones, describeRegions } from './places.ts';

export const account = combine({
  actions: [describeRegions, describeAvailabilityZones, describeAccountAttributes, ...defaultActions],
});
