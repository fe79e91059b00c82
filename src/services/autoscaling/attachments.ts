import { missingParameter } from '../../../mappings/errors/ec2-error.ts';
import { validationError } from '../../../mappings/scaling/errors.ts';
import { instances, isIn, type InstanceResource } from '../../domain/compute/index.ts';
import { subnets } from '../../domain/network/index.ts';
import {
  capacityOf,
  findScalingGroup,
  groupMembers,
  memberFrom,
  type GroupDraft,
  type ScalingGroup,
} from '../../domain/scaling/index.ts';
import type { Context } from '../../engine/context.ts';
import { findAll, load } from '../../engine/resource.ts';
import type { Transaction } from '../../engine/transaction.ts';
import { arnScopeOf, changeGroup, defineScalingAction, validated } from './action.ts';
import { decrementFor, membersNamed } from './members.ts';
import { toActivityView } from './views.ts';

async function checkPlace(ctx: Context, { places }: ScalingGroup, { id, view }: InstanceResource): Promise<void> {
  const zone = (await ctx.zones()).named(view.Placement?.AvailabilityZone ?? '').storedName;
  if (!places.some((place) => place.zone === zone))
    throw validationError(`The instance ${id} is not in one of the group's availability zones.`);
  const own = await load(ctx, subnets, { ids: places.flatMap(({ subnetId }) => subnetId ?? []) });
  if (own.some((subnet) => subnet.view.VpcId !== view.VpcId))
    throw validationError(`The instance ${id} is not in the group's VPC.`);
}

const attachInstances = defineScalingAction('AttachInstances', {
  commands: ['deployVirtualMachine', 'createTags'],
  accepts: ['AutoScalingGroupName', 'InstanceIds'],
  async run({ AutoScalingGroupName: name, InstanceIds = [] }, ctx) {
    const group = await findScalingGroup(ctx, name);
    if (InstanceIds.length === 0) throw missingParameter('InstanceIds');
    const [found, zones] = await Promise.all([validated(findAll(ctx, instances, InstanceIds)), ctx.zones()]);
    for (const instance of found) {
      if (!isIn(instance, 'running'))
        throw validationError(`Instance ${instance.id} is not in correct state. It must be running.`);
      await checkPlace(ctx, group, instance);
    }
    const attach = async (draft: GroupDraft, { records }: Transaction): Promise<object> => {
      const [taken] = await records.list(groupMembers, { ids: found.map(({ id }) => id) });
      if (taken)
        throw validationError(`The instance ${taken.id} is already part of Auto Scaling group ${taken.group}.`);
      const joining = found.map((instance) => memberFrom(draft, instance, zones));
      draft.resize({ desired: draft.group.desired + capacityOf(joining) }, 'a user request to attach instances');
      for (const member of joining) {
        const cause = draft.at(`instance ${member.id} was added in response to a user request`);
        draft.end(draft.begin(`Attaching an existing EC2 instance: ${member.id}`, cause, member).id, 'Successful');
        draft.members.push(member);
      }
      return {};
    };
    return changeGroup(ctx, name, attach, 'tried');
  },
});

const detachInstances = defineScalingAction('DetachInstances', {
  commands: ['deployVirtualMachine', 'deleteTags'],
  accepts: ['AutoScalingGroupName', 'InstanceIds', 'ShouldDecrementDesiredCapacity'],
  async run({ AutoScalingGroupName: name, InstanceIds = [], ShouldDecrementDesiredCapacity }, ctx) {
    const zones = await ctx.zones();
    const detach = (draft: GroupDraft) => {
      const members = membersNamed(draft, InstanceIds);
      const busy = members.find(({ state }) => state !== 'InService');
      if (busy) throw validationError(`The instance ${busy.id} is not in InService.`);
      if (ShouldDecrementDesiredCapacity) decrementFor(draft, members);
      const activities = members.map((member) =>
        draft.startLeaving(
          member,
          'Detaching',
          draft.at(`instance ${member.id} was detached in response to a user request`),
        ),
      );
      return { Activities: activities.map((activity) => toActivityView(activity, zones, arnScopeOf(ctx))) };
    };
    return changeGroup(ctx, name, detach, 'tried');
  },
});

export const scalingAttachmentActions = [attachInstances, detachInstances];
