export { newestFirstKey, scalingActivities, shownActivityId, type ScalingActivity } from './activity.ts';
export { endRefresh, rollBackRefresh, startRefresh } from './decisions/refresh.ts';
export { nextOccurrence } from './decisions/schedules.ts';
export { GroupDraft } from './draft.ts';
export { GROUP_RECONCILER, requestChange } from './edit.ts';
export {
  activeRefresh,
  findScalingGroup,
  forwardRefresh,
  scalingGroups,
  suspendProcesses,
  type GroupPlace,
  type GroupSizes,
  type LaunchSource,
  type Refresh,
  type ScalingGroup,
  type ScheduledAction,
  type TrackingPolicy,
} from './group.ts';
export { memberFrom } from './joining.ts';
export {
  checkLaunchSettings,
  findLaunchConfiguration,
  launchConfigurations,
  type LaunchConfigurationRecord,
} from './launch-configurations.ts';
export { capacityOf, groupMembers, isHealthy, isStaying, type GroupMember } from './member.ts';
export { checkLaunchable, loadOrigins } from './pools.ts';
export { scalingReconciler } from './reconcile/reconciler.ts';
