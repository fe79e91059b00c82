export { endRefresh, rollBackRefresh, startRefresh } from './decisions/refresh.ts';
export { nextOccurrence } from './decisions/schedules.ts';
export { newestFirstKey, scalingActivities, shownActivityId, type ScalingActivity } from './groups/activity.ts';
export { GroupDraft } from './groups/draft.ts';
export { GROUP_RECONCILER, requestChange } from './groups/edit.ts';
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
} from './groups/group.ts';
export { memberFrom } from './groups/joining.ts';
export {
  checkLaunchSettings,
  findLaunchConfiguration,
  launchConfigurations,
  type LaunchConfigurationRecord,
} from './groups/launch-configurations.ts';
export { capacityOf, groupMembers, isHealthy, isStaying, type GroupMember } from './groups/member.ts';
export { checkLaunchable, loadOrigins } from './groups/pools.ts';
export { scalingReconciler } from './reconcile/reconciler.ts';
