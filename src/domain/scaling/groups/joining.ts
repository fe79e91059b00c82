import { required } from '../../../../mappings/errors/ec2-error.ts';
import type { Zones } from '../../../../mappings/zones.ts';
import type { InstanceResource } from '../../compute/index.ts';
import type { GroupDraft } from './draft.ts';
import type { GroupMember } from './member.ts';

/** A member for an instance that is running already. It has the weight of the override for its type, if there is one. */
export function memberFrom(
  { group, now }: GroupDraft,
  { id, uuid, view }: InstanceResource,
  zones: Zones,
): GroupMember {
  const type = view.InstanceType ?? '';
  const overrides = group.source.MixedInstancesPolicy?.LaunchTemplate?.Overrides ?? [];
  const weight = overrides.find(({ InstanceType }) => InstanceType === type)?.WeightedCapacity;
  return {
    id,
    uuid: required(uuid, 'InstanceId'),
    group: group.id,
    zone: zones.named(view.Placement?.AvailabilityZone ?? '').storedName,
    subnetId: group.places.find(({ subnetId }) => subnetId === view.SubnetId)?.subnetId,
    origin: { type, weight: weight ? Number(weight) : undefined },
    joinedAt: now,
    state: 'InService',
    stateSince: now,
    isProtected: group.protectsNewMembers,
    isMarked: false,
  };
}
