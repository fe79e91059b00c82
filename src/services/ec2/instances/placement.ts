import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { partitionIn } from '../../../../mappings/placement-groups.ts';
import {
  changingPlacement,
  findPlacementGroup,
  instances,
  stoppedVm,
  updateOptions,
} from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';

export const modifyInstancePlacement = defineAction('ModifyInstancePlacement', {
  commands: ['updateVMAffinityGroup', 'listVirtualMachines', 'listAffinityGroups'],
  accepts: ['InstanceId', 'GroupName', 'GroupId'],
  only: { Tenancy: ['default'], Affinity: ['default'] },
  recorded: { PartitionNumber: computeDifferences.partitionNumber },
  limits: 'Changes the placement group only.',
  async run(input, ctx) {
    const instance = await find(ctx, instances, input.InstanceId);
    const { id } = stoppedVm(instance);
    if (input.GroupName === undefined && input.GroupId === undefined) {
      if (input.PartitionNumber) throw missingParameter('GroupName');
      return { Return: true };
    }
    const group = await findPlacementGroup(ctx, input);
    const partitionNumber = partitionIn(group?.view, input.PartitionNumber);
    return ctx.commit(async (tx) => {
      await updateOptions(tx, instance, { partitionNumber });
      const state = { uuid: id, groupUuid: group?.uuid };
      tx.workflows.start(changingPlacement, { state, resource: idFromUuid('i', id), isAwaited: true });
      return { Return: true };
    });
  },
});
