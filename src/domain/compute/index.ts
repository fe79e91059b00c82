export { fillFleet, poolsOf } from './fleets/fill.ts';
export { fleetDeletion, fleetRecords, fleets, forgetSpentFleets, markFleetDeleted } from './fleets/kind.ts';
export { changingPlacement, readUserData, setInstanceType, setUserData } from './instances/attributes.ts';
export { deployInstances, describeLaunch, recordLaunch, type Deployment } from './instances/deploy.ts';
export { readEvents } from './instances/history.ts';
export { interfacesOfInstance, notOneInterface, soleInterfaceOf } from './instances/interfaces.ts';
export { instances } from './instances/kind.ts';
export { launchParameters, planLaunch, TAGGED_AT_LAUNCH, type LaunchPlan } from './instances/launch-plan.ts';
export { launching } from './instances/launch.ts';
export { newAssociation, updateOptions } from './instances/options.ts';
export { rebooting, starting, stopping } from './instances/power.ts';
export {
  isStopProtected,
  isTerminationProtected,
  refuseIfProtected,
  setTerminationProtection,
} from './instances/protection.ts';
export { endedInstances, instanceRecords, updateInstance, type EndedInstance } from './instances/records.ts';
export { isIn, liveVm, stoppedVm, type InstanceResource } from './instances/resource.ts';
export {
  queueTerminations,
  rebootInstances,
  startInstances,
  stopInstances,
  terminateInstances,
} from './instances/state-changes.ts';
export { findSteadyInstance, volumesOf, type SteadyInstance } from './instances/steady.ts';
export { forgettingVanished, instanceSweeper } from './instances/sweeper.ts';
export { terminating } from './instances/teardown.ts';
export { keyDeletion, removeKeyPair } from './key-pairs/deletion.ts';
export { keyPairs } from './key-pairs/kind.ts';
export { addKeyPair, keyRegistration } from './key-pairs/registration.ts';
export { applyTemplate } from './launch-templates/apply.ts';
export { addTemplate, addVersion, removeTemplate, templateCreation } from './launch-templates/changes.ts';
export {
  findTemplate,
  findVersion,
  launchTemplates,
  noSuchVersion,
  numberOfVersion,
  templateRecords,
  toLaunchTemplate,
  versionId,
  versionNumber,
  versionRecords,
  type TemplateRecord,
  type VersionRecord,
} from './launch-templates/kind.ts';
export { findPlacementGroup, placementGroups } from './placement-groups/kind.ts';
export {
  beginPlacementGroup,
  placementGroupCreation,
  placementGroupDeletion,
  placementGroupRecords,
  refuseIfInUse,
  removePlacementGroup,
} from './placement-groups/workflows.ts';
