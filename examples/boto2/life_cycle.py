"""A key pair, an instance and a volume, from creation to deletion, with boto 2."""

import os
import time

import boto

NAME = os.environ["NAME"]

ec2 = boto.connect_ec2_endpoint(os.environ["AWS_ENDPOINT_URL"])


def wait(resource, state):
    for _ in range(600):
        if resource.update() == state:
            return
        time.sleep(1)
    raise TimeoutError(f"{resource.id} is not {state}")


def await_instance(state):
    wait(instance, state)
    print("instance", instance.id, instance.state)


image = ec2.get_image(os.environ["IMAGE_ID"])
print("image", image.id, image.state)
key = ec2.create_key_pair(NAME)
print("key", key.name)

[instance] = image.run(instance_type=os.environ["INSTANCE_TYPE"], key_name=NAME).instances
await_instance("running")
instance.add_tag("Name", NAME)

volume = ec2.create_volume(1, instance.placement)
wait(volume, "available")
volume.attach(instance.id, "/dev/sdf")
wait(volume, "in-use")
print("volume", volume.id, "on", volume.attach_data.instance_id, "as", volume.attach_data.device)

instance.stop()
await_instance("stopped")
volume.detach()
wait(volume, "available")
instance.start()
await_instance("running")

instance.terminate()
await_instance("terminated")
volume.delete()
key.delete()
