import { combine } from '../../engine/action.ts';
import { anyKind } from '../../engine/resource.ts';
import { describeInstanceAttribute, resetInstanceAttribute } from './attributes.ts';
import { describeInstances, describeInstanceStatus } from './describe.ts';
import { fixedOptionActions } from './fixed-options.ts';
import { getPasswordData } from './guest.ts';
import { instances } from './kind.ts';
import { launching } from './launch.ts';
import { modifyInstanceAttribute, modifyInstancePlacement } from './modify.ts';
import { rebooting, starting, stopping } from './power.ts';
import { runInstances } from './run.ts';
import { stateChangeActions } from './state-changes.ts';
import { terminating } from './teardown.ts';
import { sweeping } from './vanished.ts';

export const instanceActions = combine({
  actions: [
    runInstances,
    describeInstances,
    describeInstanceStatus,
    ...stateChangeActions,
    describeInstanceAttribute,
    modifyInstanceAttribute,
    resetInstanceAttribute,
    modifyInstancePlacement,
    getPasswordData,
    ...fixedOptionActions,
  ],
  kinds: [anyKind(instances)],
  operations: [launching, starting, stopping, rebooting, terminating, sweeping],
});
