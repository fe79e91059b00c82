export { fill, poolsOf } from './fleets/fill.ts';
export { deletion, fleetRecords, fleets, forgetSpentFleets } from './fleets/kind.ts';
export { interfacesOfInstance, setInstanceGroups } from './instances/interfaces.ts';
export { instances, isIn, liveVm, newInstances, stoppedVm, type InstanceResource } from './instances/kind.ts';
export { launchParameters, planLaunch, TAGGED_AT_LAUNCH } from './instances/launch-plan.ts';
export { launching, launchInstances } from './instances/launch.ts';
export { rebooting, starting, stopping } from './instances/power.ts';
export {
  isStopProtected,
  isTerminationProtected,
  protectedError,
  setTerminationProtection,
} from './instances/protection.ts';
export { updateRecord } from './instances/records.ts';
export { findSteadyInstance, volumesOf, type SteadyInstance } from './instances/steady.ts';
export { terminating } from './instances/teardown.ts';
export { sweeping } from './instances/vanished.ts';
export { keyPairs } from './key-pairs/kind.ts';
export { addKeyPair, registration, removeKeyPair } from './key-pairs/registration.ts';
export { applyTemplate } from './launch-templates/apply.ts';
export {
  findTemplate,
  findVersion,
  launchTemplates,
  templateRecords,
  toLaunchTemplate,
  versionId,
  versionNumber,
  versionRecords,
  withTemplateLock,
  type TemplateRecord,
  type VersionRecord,
} from './launch-templates/kind.ts';
export { findPlacementGroup, placementGroups } from './placement-groups/kind.ts';
