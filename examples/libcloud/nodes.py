"""Lists, creates, reboots and destroys a node with Apache Libcloud, which signs with Signature Version 2."""

import os
import time
from urllib.parse import urlsplit

from libcloud.compute.base import NodeSize
from libcloud.compute.providers import get_driver
from libcloud.compute.types import NodeState, Provider

url = urlsplit(os.environ["AWS_ENDPOINT_URL"])
driver = get_driver(Provider.EC2)(
    os.environ["AWS_ACCESS_KEY_ID"],
    os.environ["AWS_SECRET_ACCESS_KEY"],
    region=os.environ["AWS_DEFAULT_REGION"],
    host=url.hostname,
    port=url.port,
    secure=url.scheme == "https",
    signature_version="2",
)


def await_node(state):
    for _ in range(600):
        [current] = [each for each in driver.list_nodes() if each.id == node.id]
        if current.state == state:
            print("node", current.id, current.name, current.state)
            return
        time.sleep(1)
    raise TimeoutError(f"{node.id} is not {state}")


print("locations", *(location.name for location in driver.list_locations()))
[image] = [each for each in driver.list_images() if each.id == os.environ["IMAGE_ID"]]
# list_sizes() is a table of AWS's types inside Libcloud. Any name that the gateway knows will do.
size = NodeSize(os.environ["INSTANCE_TYPE"], None, None, None, None, None, driver)

node = driver.create_node(name=os.environ["NAME"], image=image, size=size)
await_node(NodeState.RUNNING)
print("rebooted", node.reboot())
await_node(NodeState.RUNNING)
print("destroyed", node.destroy())
await_node(NodeState.TERMINATED)
