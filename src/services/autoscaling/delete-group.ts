import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { validationError } from '../../../mappings/scaling/errors.ts';
import { requestChange, type GroupDraft } from '../../domain/scaling/index.ts';
import { defineScalingAction } from './action.ts';

function markForDeletion(draft: GroupDraft, isForced: boolean): object {
  const { group, members } = draft;
  const protection = group.deletionProtection;
  if (protection === 'prevent-all-deletion' || (isForced && protection === 'prevent-force-deletion')) {
    throw validationError(`The group's DeletionProtection is ${protection}.`);
  }
  if (!isForced && !group.deletion && members.length > 0) {
    throw new Ec2Error(
      'ResourceInUse',
      'You cannot delete an AutoScalingGroup while there are instances still in the group.',
    );
  }
  draft.resize({ min: 0, max: 0 }, 'a user request to delete the group');
  Object.assign(group, {
    deletion: isForced ? 'forced' : (group.deletion ?? 'if-empty'),
    schedules: [],
    refreshes: [],
  });
  return {};
}

export const deleteAutoScalingGroup = defineScalingAction('DeleteAutoScalingGroup', {
  commands: ['destroyVirtualMachine', 'deleteInstanceGroup'],
  accepts: ['AutoScalingGroupName', 'ForceDelete'],
  run: ({ AutoScalingGroupName: name, ForceDelete = false }, ctx) =>
    ctx.commit((tx) => requestChange(tx, name, (draft) => markForDeletion(draft, ForceDelete), 'tried')),
});
