import { combine } from '../../engine/action.ts';
import { anyKind } from '../../engine/resource.ts';
import { describeInstances, describeInstanceStatus } from './describe.ts';
import { instances } from './kind.ts';
import { launching } from './launch.ts';
import { rebooting, starting, stopping } from './power.ts';
import { runInstances } from './run.ts';
import { stateChangeActions } from './state-changes.ts';
import { terminating } from './teardown.ts';
import { sweeping } from './vanished.ts';

export const instanceActions = combine({
  actions: [runInstances, describeInstances, describeInstanceStatus, ...stateChangeActions],
  kinds: [anyKind(instances)],
  operations: [launching, starting, stopping, rebooting, terminating, sweeping],
});
