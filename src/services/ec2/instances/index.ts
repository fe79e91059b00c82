import {
  changingPlacement,
  forgettingVanished,
  instances,
  instanceSweeper,
  launching,
  rebooting,
  starting,
  stopping,
  terminating,
} from '../../../domain/compute/index.ts';
import { combine } from '../../../engine/action.ts';
import { anyKind } from '../../../engine/resource.ts';
import { describeInstanceAttribute, resetInstanceAttribute } from './attributes.ts';
import { creditActions } from './credits.ts';
import { describeInstances, describeInstanceStatus } from './describe.ts';
import { getConsoleOutput, getPasswordData } from './guest.ts';
import { modifyInstanceAttribute } from './modify.ts';
import { instanceOptionActions } from './options.ts';
import { modifyInstancePlacement } from './placement.ts';
import { profileAssociationActions } from './profiles.ts';
import { runInstances } from './run.ts';
import { stateChangeActions } from './state-changes.ts';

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
    getConsoleOutput,
    ...instanceOptionActions,
    ...creditActions,
    ...profileAssociationActions,
  ],
  kinds: [anyKind(instances)],
  workflows: [launching, starting, stopping, rebooting, terminating, changingPlacement, forgettingVanished],
  reconcilers: [instanceSweeper],
});
