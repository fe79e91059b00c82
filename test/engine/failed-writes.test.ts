import { beforeAll, describe, expect, test } from 'vitest';
import { eventually, filters } from '../support/expect.ts';
import { instancesIn, launchRequest } from '../support/instances.ts';
import { makeAddress, makePublicSubnet } from '../support/networks.ts';
import { never, useStorageRig } from '../support/storage-rig.ts';

const rig = useStorageRig({ operations: { leaseMs: 1000 } });
let VpcId, SubnetId;

beforeAll(async () => ({ VpcId, SubnetId } = await makePublicSubnet(rig, never)));

const listing = (noun) => async () => (await rig.ec2[`describe${noun}`]({}))[noun];

/** For each action: its request, and how to list what it makes. */
const CREATES = {
  createNetworkInterface: [() => ({ SubnetId }), listing('NetworkInterfaces')],
  createRouteTable: [() => ({ VpcId }), listing('RouteTables')],
  createNetworkAcl: [() => ({ VpcId }), listing('NetworkAcls')],
  createLaunchTemplate: [
    () => ({ LaunchTemplateName: 'web', LaunchTemplateData: { InstanceType: 'm1.small' } }),
    listing('LaunchTemplates'),
  ],
  createNatGateway: [
    async () => ({ SubnetId, AllocationId: (await makeAddress(rig, {}, never)).AllocationId }),
    listing('NatGateways'),
  ],
  createVolume: [() => ({ AvailabilityZone: 'us-east-1a', Size: 1 }), listing('Volumes')],
  runInstances: [
    () => launchRequest(rig, { SubnetId }),
    async () =>
      instancesIn(
        await rig.ec2.describeInstances({
          Filters: filters({ 'instance-state-name': ['pending', 'running', 'stopped'] }),
        }),
      ),
  ],
};

describe('when the store fails to write a ClientToken', () => {
  test.for(Object.keys(CREATES))('the retry of %s makes one, not two', async (action) => {
    const [requestOf, list] = CREATES[action];
    const request = { ...(await requestOf()), ClientToken: 'once' };
    const before = (await list()).length;
    rig.execute(`
      create trigger full_disk before insert on records
      when new.kind = 'client-token' and new.data like '%"answer"%'
      begin select raise(abort, 'database or disk is full'); end`);
    const error = await rig.ec2[action](request).catch((failure) => failure);
    rig.execute('drop trigger full_disk');
    expect(error.$metadata.httpStatusCode).toBeGreaterThanOrEqual(500);

    const { $metadata, ...answer } = await rig.ec2[action](request);
    await rig.untilIdle();
    await eventually(async () => expect(await list()).toHaveLength(before + 1));
    const idOf = (made) => JSON.stringify(made).match(/"(eni|rtb|acl|lt|nat|vol|r)-\w+"/)[0];
    expect(idOf(await rig.ec2[action](request))).toBe(idOf(answer));
  });
});
