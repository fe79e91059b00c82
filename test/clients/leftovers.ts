import { filters } from '../support/expect.ts';
import { instancesIn, terminate } from '../support/instances.ts';

export const instancesWhere = async ({ ec2 }, byName) =>
  instancesIn(await ec2.describeInstances({ Filters: filters(byName) }));

/** Removes what an example that failed half-way made under `name`. */
export async function sweep(gateway, name) {
  const { ec2 } = gateway;
  const instances = [
    ...(await instancesWhere(gateway, { 'key-name': name })),
    ...(await instancesWhere(gateway, { 'tag:Name': name })),
  ];
  for (const { InstanceId, BlockDeviceMappings = [] } of instances) {
    await terminate(gateway, InstanceId);
    for (const { Ebs } of BlockDeviceMappings) {
      if (!Ebs.DeleteOnTermination) await ec2.deleteVolume({ VolumeId: Ebs.VolumeId });
    }
  }
  const { SecurityGroups } = await ec2.describeSecurityGroups({ Filters: filters({ 'group-name': name }) });
  for (const { GroupId } of SecurityGroups) await ec2.deleteSecurityGroup({ GroupId });
  await ec2.deleteKeyPair({ KeyName: name });
}
