"""Drives one group from its creation to its deletion, and prints its size at each step."""

import os
import time

import boto3

ec2, scaling = boto3.client("ec2"), boto3.client("autoscaling")
name = os.environ["NAME"]


def settled(count, without=None):
    for _ in range(600):
        (group,) = scaling.describe_auto_scaling_groups(AutoScalingGroupNames=[name])["AutoScalingGroups"]
        ids = [each["InstanceId"] for each in group["Instances"] if each["LifecycleState"] == "InService"]
        if len(ids) == len(group["Instances"]) == count and without not in ids:
            print(count)
            return ids
        time.sleep(1)
    raise TimeoutError(group)


data = {"ImageId": os.environ["IMAGE_ID"], "InstanceType": os.environ["INSTANCE_TYPE"]}
ec2.create_launch_template(LaunchTemplateName=name, LaunchTemplateData=data)
scaling.create_auto_scaling_group(
    AutoScalingGroupName=name,
    LaunchTemplate={"LaunchTemplateName": name, "Version": "$Latest"},
    AvailabilityZones=[os.environ["ZONE"]],
    MinSize=1,
    MaxSize=2,
)
try:
    (first,) = settled(1)
    scaling.set_desired_capacity(AutoScalingGroupName=name, DesiredCapacity=2)
    settled(2)
    ec2.stop_instances(InstanceIds=[first])
    ids = settled(2, without=first)
    scaling.terminate_instance_in_auto_scaling_group(InstanceId=ids[0], ShouldDecrementDesiredCapacity=True)
    settled(1)
    pages = scaling.get_paginator("describe_scaling_activities").paginate(AutoScalingGroupName=name, MaxRecords=2)
    print(*pages.search("Activities[].StatusCode"))
finally:
    scaling.delete_auto_scaling_group(AutoScalingGroupName=name, ForceDelete=True)
    ec2.delete_launch_template(LaunchTemplateName=name)
