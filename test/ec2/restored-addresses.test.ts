import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { listOwnAddresses } from '../../src/domain/network/addresses/public-addresses.ts';
import { describeInstance, idOf, launch, terminate } from '../support/instances.ts';
import { makePublicSubnet } from '../support/networks.ts';
import { never, useStorageRig } from '../support/storage-rig.ts';

const rig = useStorageRig({ operations: { reconcileMs: 200, lostReplyMs: 200 } });
let SubnetId;

beforeAll(async () => ({ SubnetId } = await makePublicSubnet(rig, never)));

const launchPublic = () =>
  launch(rig, { NetworkInterfaces: [{ DeviceIndex: 0, SubnetId, AssociatePublicIpAddress: true }] }, never);

/** A backup from the moment at which a request has sent this command. */
async function backUpAt(command, request) {
  const call = rig.calls.hang(command);
  const answer = request();
  await call.reached;
  const backup = rig.backUp();
  call.release();
  return { backup, answer: await answer };
}

async function expectToKeep(backup, { AllocationId, PublicIp }, { InstanceId }) {
  await rig.ec2.associateAddress({ AllocationId, InstanceId });
  await rig.restore(backup, 'update reconciliations set leased_until = 0');
  await rig.ec2.describeInstances({});
  // The timer comes round twice.
  await sleep(2000);
  const row = (await listOwnAddresses(rig)).find(({ ipaddress }) => ipaddress === PublicIp);
  expect(idOf('i', row?.virtualmachineid ?? '')).toBe(InstanceId);
  expect((await describeInstance(rig, InstanceId)).PublicIpAddress).toBe(PublicIp);
  expect((await rig.ec2.describeAddresses({ PublicIps: [PublicIp] })).Addresses).toMatchObject([{ InstanceId }]);
}

describe("a restored store leaves a running instance's Elastic IP alone", () => {
  test('which it knows as the automatic address of an instance that is gone', async () => {
    const former = await launchPublic();
    const backup = rig.backUp();
    await terminate(rig, former.InstanceId);
    const address = await rig.ec2.allocateAddress({ Address: former.PublicIpAddress });
    await expectToKeep(backup, address, await launchPublic());
  });

  test('which has since replaced the automatic address of that instance', async () => {
    const instance = await launchPublic();
    await expectToKeep(rig.backUp(), await rig.ec2.allocateAddress({}), instance);
  });

  test('whose allocation it takes for unanswered', async () => {
    const instance = await launchPublic();
    const { backup, answer } = await backUpAt('reserveIpAddress', () => rig.ec2.allocateAddress({}));
    await expectToKeep(backup, answer, instance);
  });

  test('which it was releasing, and which was allocated again', async () => {
    const instance = await launchPublic();
    const { AllocationId, PublicIp } = await rig.ec2.allocateAddress({});
    const { backup } = await backUpAt('releaseIpAddress', () => rig.ec2.releaseAddress({ AllocationId }));
    await expectToKeep(backup, await rig.ec2.allocateAddress({ Address: PublicIp }), instance);
  });
});
