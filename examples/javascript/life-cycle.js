// A key pair, an instance and a volume, from creation to deletion, with the AWS SDK for JavaScript v3.
import {
  EC2,
  waitUntilInstanceRunning,
  waitUntilInstanceStopped,
  waitUntilInstanceTerminated,
  waitUntilVolumeAvailable,
  waitUntilVolumeDeleted,
  waitUntilVolumeInUse,
} from '@aws-sdk/client-ec2';

const { NAME, IMAGE_ID, INSTANCE_TYPE } = process.env;
const ec2 = new EC2();
const poll = { client: ec2, minDelay: 1, maxDelay: 1, maxWaitTime: 600 };

const [image] = (await ec2.describeImages({ ImageIds: [IMAGE_ID] })).Images;
console.log('image', image.ImageId, image.State);
const { KeyName } = await ec2.createKeyPair({ KeyName: NAME });
console.log('key', KeyName);

const launch = { ImageId: image.ImageId, InstanceType: INSTANCE_TYPE, KeyName, MinCount: 1, MaxCount: 1 };
const [{ InstanceId, Placement }] = (await ec2.runInstances(launch)).Instances;
const InstanceIds = [InstanceId];

async function awaitInstance(waiter) {
  const [instance] = (await waiter(poll, { InstanceIds })).reason.Reservations[0].Instances;
  console.log('instance', instance.InstanceId, instance.State.Name);
}

await awaitInstance(waitUntilInstanceRunning);
await ec2.createTags({ Resources: InstanceIds, Tags: [{ Key: 'Name', Value: NAME }] });

const { VolumeId } = await ec2.createVolume({ AvailabilityZone: Placement.AvailabilityZone, Size: 1 });
const VolumeIds = [VolumeId];
await waitUntilVolumeAvailable(poll, { VolumeIds });
await ec2.attachVolume({ VolumeId, InstanceId, Device: '/dev/sdf' });
const [attachment] = (await waitUntilVolumeInUse(poll, { VolumeIds })).reason.Volumes[0].Attachments;
console.log('volume', attachment.VolumeId, 'on', attachment.InstanceId, 'as', attachment.Device);

await ec2.stopInstances({ InstanceIds });
await awaitInstance(waitUntilInstanceStopped);
await ec2.detachVolume({ VolumeId });
await waitUntilVolumeAvailable(poll, { VolumeIds });
await ec2.startInstances({ InstanceIds });
await awaitInstance(waitUntilInstanceRunning);

await ec2.terminateInstances({ InstanceIds });
await awaitInstance(waitUntilInstanceTerminated);
await ec2.deleteVolume({ VolumeId });
await waitUntilVolumeDeleted(poll, { VolumeIds });
await ec2.deleteKeyPair({ KeyName });
