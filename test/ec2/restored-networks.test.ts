import { expect, test } from 'vitest';
import { eventually } from '../support/expect.ts';
import { describeInstance, launch } from '../support/instances.ts';
import { makeGroup, makePublicSubnet, tcp, tierAcl } from '../support/networks.ts';
import { STRANGER } from '../support/routing.ts';
import { never, useStorageRig } from '../support/storage-rig.ts';

const rig = useStorageRig({ operations: { reconcileMs: 200 } });

async function launchIn({ SubnetId, GroupId }) {
  const NetworkInterfaces = [{ DeviceIndex: 0, SubnetId, Groups: [GroupId], AssociatePublicIpAddress: true }];
  return (await launch(rig, { NetworkInterfaces }, never)).InstanceId;
}

async function makePlace(port) {
  const { VpcId, SubnetId } = await makePublicSubnet(rig, never);
  return { VpcId, SubnetId, GroupId: await makeGroup(rig, VpcId, [tcp(port)], never) };
}

test('a restored store finds the tier that was made after its backup, and keeps its rules in its own list', async () => {
  const [other, place] = [await makePlace(22), await makePlace(443)];
  await launchIn(other);
  const backup = rig.backUp();
  const id = await launchIn(place);
  await rig.restore(backup, 'update reconciliations set leased_until = 0');

  const { VpcId, SubnetId } = place;
  await eventually(async () => expect(await describeInstance(rig, id)).toMatchObject({ VpcId, SubnetId }));
  await launchIn(place);
  expect(await rig.cloud.list('listVPCs')).toHaveLength(2);
  for (const [each, expected] of [
    [place, [false, true]],
    [other, [true, false]],
  ]) {
    const passes = await tierAcl(rig, each.SubnetId);
    expect([22, 443].map((port) => passes('Ingress', STRANGER, port))).toEqual(expected);
  }
});
