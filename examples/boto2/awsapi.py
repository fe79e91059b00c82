"""The calls that CloudStack's manual gave for its own EC2 interface, which listened on port 7080."""

import os

import boto
import boto.ec2

region = boto.ec2.regioninfo.RegionInfo(name="ROOT", endpoint="localhost")
conn = boto.connect_ec2(
    aws_access_key_id=os.environ["AWS_ACCESS_KEY_ID"],
    aws_secret_access_key=os.environ["AWS_SECRET_ACCESS_KEY"],
    is_secure=False,
    region=region,
    port=7080,
    path="/awsapi",
    api_version="2012-08-15",
)

images = conn.get_all_images()
reservation = images[0].run(instance_type="m1.small", security_groups=["default"])
print(*(instance.id for instance in reservation.instances))
