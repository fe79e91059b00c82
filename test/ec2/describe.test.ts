import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectError, filters, tagged } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import {
  describeInstance,
  instancesIn,
  launchAll,
  launchRequest,
  stop,
  terminate,
  untilState,
  vmOf,
} from '../support/instances.ts';

const gateway = useGateway();

const batch = uniqueName('batch');
let launched, ids;

beforeAll(async () => {
  const request = { MinCount: 6, MaxCount: 6, TagSpecifications: tagged('instance', { batch }) };
  launched = await launchAll(gateway, request, gateway.afterFile);
  ids = launched.map(({ InstanceId }) => InstanceId);
  await stop(gateway, ids[5]);
});

const idsOf = (page) => instancesIn(page).map(({ InstanceId }) => InstanceId);
const matching = async (byName) =>
  idsOf(await gateway.ec2.describeInstances({ Filters: filters({ 'tag:batch': batch, ...byName }) })).sort();

describe('filters', () => {
  test('all must hold, each by any of its values', async () => {
    const [{ PrivateIpAddress, BlockDeviceMappings, NetworkInterfaces, ImageId, Placement }] = launched;
    expect(await matching({ 'instance-state-name': 'stopped' })).toEqual([ids[5]]);
    expect(await matching({ 'instance-state-code': ['16', '80'], 'image-id': ImageId })).toEqual(ids.toSorted());
    expect(await matching({ 'launch-index': ['0', '5'], 'instance-state-name': 'running' })).toEqual([ids[0]]);
    expect(await matching({ 'private-ip-address': PrivateIpAddress })).toEqual([ids[0]]);
    expect(await matching({ 'block-device-mapping.volume-id': BlockDeviceMappings[0].Ebs.VolumeId })).toEqual([ids[0]]);
    expect(await matching({ 'network-interface.mac-address': NetworkInterfaces[0].MacAddress })).toEqual([ids[0]]);
    const inZone = filters({ 'availability-zone': Placement.AvailabilityZone });
    expect(idsOf(await gateway.ec2.describeInstances({ Filters: inZone }))).toEqual(expect.arrayContaining(ids));
  });

  test('wildcards match, unless they are escaped', async () => {
    expect(await matching({ 'instance-state-name': 'st?pp*' })).toEqual([ids[5]]);
    expect(await matching({ 'instance-id': `${ids[1].slice(0, -3)}*` })).toEqual([ids[1]]);
    expect(await matching({ 'instance-state-name': ['stop\\*', 'stop.ed', 'STOPPED'] })).toEqual([]);
  });

  test('an unknown name is an error, and an unknown id is not', async () => {
    await expectError(matching({ colour: 'red' }), 'InvalidParameterValue', /colour/);
    expect(await matching({ 'instance-id': [ids[0], 'i-0123456789abcdef0', 'junk'] })).toEqual([ids[0]]);
  });
});

test('pages hold each instance once', async () => {
  const { ec2 } = gateway;
  const request = { Filters: filters({ 'tag:batch': batch }), MaxResults: 5 };
  const first = await ec2.describeInstances(request);
  const second = await ec2.describeInstances({ ...request, NextToken: first.NextToken });
  expect([idsOf(first).length, second.NextToken]).toEqual([5, undefined]);
  expect([...idsOf(first), ...idsOf(second)].sort()).toEqual(ids.toSorted());
  await expectError(ec2.describeInstances({ NextToken: 'junk' }), 'InvalidPaginationToken');
  await expectError(ec2.describeInstances({ MaxResults: 4 }), 'InvalidParameterValue', /MaxResults/);
  await expectError(ec2.describeInstances({ MaxResults: 5, InstanceIds: ids }), 'InvalidParameterCombination');
});

test('a missing or malformed id fails the whole request', async () => {
  const { ec2 } = gateway;
  for (const action of ['describeInstances', 'describeInstanceStatus', 'stopInstances', 'terminateInstances']) {
    const withId = (id) => ec2[action]({ InstanceIds: [ids[0], id] });
    await expectError(withId('i-0123456789abcdef0'), 'InvalidInstanceID.NotFound', /'i-0123456789abcdef0'/);
    await expectError(withId(randomUUID()), 'InvalidInstanceID.NotFound');
    await expectError(withId('vol-0123456789abcdef0'), 'InvalidInstanceID.Malformed');
  }
  expect((await describeInstance(gateway, ids[0])).State.Name).toBe('running');
});

test('a CloudStack UUID stands for an id', async () => {
  const { id: uuid } = await vmOf(gateway, ids[0]);
  expect(idsOf(await gateway.ec2.describeInstances({ InstanceIds: [uuid, ids[0]] }))).toEqual([ids[0]]);
  expect(await matching({ 'instance-id': uuid })).toEqual([ids[0]]);
});

test('DryRun changes nothing', async () => {
  const { ec2 } = gateway;
  const request = await launchRequest(gateway, { DryRun: true, TagSpecifications: tagged('instance', { batch }) });
  await expectError(ec2.runInstances(request), 'DryRunOperation');
  await expectError(ec2.terminateInstances({ InstanceIds: ids, DryRun: true }), 'DryRunOperation');
  await expectError(ec2.describeInstances({ DryRun: true }), 'DryRunOperation');
  expect(await matching({ 'instance-state-name': ['pending', 'running', 'stopped'] })).toEqual(ids.toSorted());
});

test('twenty concurrent requests with one ClientToken launch once', async () => {
  const { ec2, cloud } = gateway;
  const countVms = async () => (await cloud.list('listVirtualMachines', { state: 'Present' })).length;
  const [before, ClientToken] = [await countVms(), randomUUID()];
  const request = await launchRequest(gateway, { ClientToken });
  const answers = await Promise.all(Array.from({ length: 20 }, () => ec2.runInstances(request)));
  const made = [...new Set(answers.map(({ Instances }) => Instances[0].InstanceId))];
  afterTest(() => terminate(gateway, ...made));
  expect(made).toHaveLength(1);
  expect(await countVms()).toBe(before + 1);

  await untilState(gateway, made[0], 'running');
  expect(await ec2.runInstances(request)).toMatchObject({
    ReservationId: answers[0].ReservationId,
    Instances: [{ InstanceId: made[0], ClientToken, State: { Name: 'running' } }],
  });
  await expectError(ec2.runInstances({ ...request, MaxCount: 2 }), 'IdempotentParameterMismatch');
});
