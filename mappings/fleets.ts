import type { FleetData, FleetLaunchTemplateOverridesRequest } from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';
import type { LaunchRequest } from './launch-request.ts';
import { overrideLaunch } from './launch-templates.ts';

/** A template's request under a fleet's override. Its subnet goes to the first interface, if the template has any. */
export function withOverride(base: LaunchRequest, override: FleetLaunchTemplateOverridesRequest): LaunchRequest {
  const { Priority, WeightedCapacity, AvailabilityZone, AvailabilityZoneId, Placement, SubnetId, ...options } =
    override;
  const zone = AvailabilityZone || AvailabilityZoneId ? { AvailabilityZone, AvailabilityZoneId } : {};
  const subnet = base.NetworkInterfaces?.length ? { NetworkInterfaces: [{ DeviceIndex: 0, SubnetId }] } : { SubnetId };
  return overrideLaunch(base, { ...options, ...(SubnetId ? subnet : {}), Placement: { ...Placement, ...zone } });
}

export const fleetFilters: Filters<FleetData> = {
  'activity-status': 'ActivityStatus',
  'excess-capacity-termination-policy': 'ExcessCapacityTerminationPolicy',
  'fleet-state': 'FleetState',
  'replace-unhealthy-instances': 'ReplaceUnhealthyInstances',
  type: 'Type',
};
