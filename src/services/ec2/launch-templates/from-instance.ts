import type { LaunchTemplateBlockDeviceMapping } from '@aws-sdk/client-ec2';
import { instanceToTemplateData } from '../../../../mappings/launch-templates.ts';
import {
  instances,
  isStopProtected,
  isTerminationProtected,
  liveVm,
  readUserData,
  type InstanceResource,
} from '../../../domain/compute/index.ts';
import { volumes } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find, load } from '../../../engine/resource.ts';

async function disksOf(ctx: Context, { view }: InstanceResource): Promise<LaunchTemplateBlockDeviceMapping[]> {
  const mappings = view.BlockDeviceMappings ?? [];
  const loaded = await load(ctx, volumes, { ids: mappings.flatMap(({ Ebs }) => Ebs?.VolumeId ?? []) });
  return mappings.map(({ DeviceName, Ebs }) => {
    const { Size, VolumeType, SnapshotId } = loaded.find(({ id }) => id === Ebs?.VolumeId)?.view ?? {};
    // The root disk comes from the image.
    const source = DeviceName === view.RootDeviceName ? undefined : SnapshotId || undefined;
    return {
      DeviceName,
      Ebs: { DeleteOnTermination: Ebs?.DeleteOnTermination, VolumeSize: Size, VolumeType, SnapshotId: source },
    };
  });
}

export const getLaunchTemplateData = defineAction('GetLaunchTemplateData', {
  commands: ['listVirtualMachines', 'listVolumes', 'getVirtualMachineUserData'],
  accepts: ['InstanceId'],
  limits: 'Private addresses are left out, so that the data can be launched beside the instance.',
  async run({ InstanceId }, ctx) {
    const instance = await find(ctx, instances, InstanceId);
    liveVm(instance);
    const [BlockDeviceMappings, UserData] = await Promise.all([disksOf(ctx, instance), readUserData(ctx, instance)]);
    return {
      LaunchTemplateData: {
        ...instanceToTemplateData(instance.view, instance.record?.options),
        BlockDeviceMappings,
        UserData,
        DisableApiStop: isStopProtected(instance),
        DisableApiTermination: isTerminationProtected(instance),
      },
    };
  },
});
