"""A key pair, an instance and a volume, from creation to deletion, with boto3."""

import os

import boto3

NAME = os.environ["NAME"]
POLL = {"Delay": 1, "MaxAttempts": 600}

ec2 = boto3.resource("ec2")
client = ec2.meta.client


def await_instance(state):
    client.get_waiter(f"instance_{state}").wait(InstanceIds=[instance.id], WaiterConfig=POLL)
    instance.reload()
    print("instance", instance.id, instance.state["Name"])


def await_volume(state):
    client.get_waiter(f"volume_{state}").wait(VolumeIds=[volume.id], WaiterConfig=POLL)


pages = client.get_paginator("describe_images").paginate(PaginationConfig={"PageSize": 5})
image = next(each for each in pages.search("Images[]") if each["ImageId"] == os.environ["IMAGE_ID"])
print("image", image["ImageId"], image["State"])
key = ec2.create_key_pair(KeyName=NAME, KeyType="ed25519")
print("key", key.name)

[instance] = ec2.create_instances(
    ImageId=image["ImageId"], InstanceType=os.environ["INSTANCE_TYPE"], KeyName=NAME, MinCount=1, MaxCount=1
)
await_instance("running")
instance.create_tags(Tags=[{"Key": "Name", "Value": NAME}])

volume = ec2.create_volume(AvailabilityZone=instance.placement["AvailabilityZone"], Size=1)
await_volume("available")
instance.attach_volume(VolumeId=volume.id, Device="/dev/sdf")
await_volume("in_use")
[attached] = instance.volumes.filter(VolumeIds=[volume.id])
print("volume {VolumeId} on {InstanceId} as {Device}".format(**attached.attachments[0]))

instance.stop()
await_instance("stopped")
instance.detach_volume(VolumeId=volume.id)
await_volume("available")
instance.start()
await_instance("running")

ec2.instances.filter(Filters=[{"Name": "tag:Name", "Values": [NAME]}], InstanceIds=[instance.id]).terminate()
await_instance("terminated")
volume.delete()
await_volume("deleted")
key.delete()
