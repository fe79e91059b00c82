import { describe, expect, test } from 'vitest';
import { startWatched } from '../load/watched.ts';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import {
  describeInstance,
  idOf,
  INSTANCE_TYPE,
  instancesIn,
  launch,
  launchAll,
  launchRequest,
  stop,
  terminate,
  untilState,
  vmOf,
  zonesByKind,
} from '../support/instances.ts';

const gateway = useGateway();

/** Every state that an instance shows on its way to `last`, each once. */
async function statesUntil(id, last) {
  const seen = new Set();
  await eventually(async () => {
    seen.add((await describeInstance(gateway, id)).State.Name);
    expect(seen).toContain(last);
  });
  return [...seen];
}

async function run(request = {}) {
  const reservation = await gateway.ec2.runInstances(await launchRequest(gateway, request));
  afterTest(() => terminate(gateway, ...reservation.Instances.map(({ InstanceId }) => InstanceId)));
  return reservation;
}

describe("an instance's life", () => {
  test.for(['advanced', 'advancedWithGroups', 'basic'])('in a zone of the kind %s', async (kind, { skip }) => {
    const { ec2 } = gateway;
    const AvailabilityZone = (await zonesByKind(gateway))[kind];
    skip(!AvailabilityZone, 'the cloud has no such zone');
    const Name = uniqueName('life');
    const { Instances } = await run({
      Placement: { AvailabilityZone },
      TagSpecifications: tagged('instance', { Name }),
    });
    const [{ InstanceId, State, Tags }] = Instances;
    const InstanceIds = [InstanceId];
    expect(State).toEqual({ Code: 0, Name: 'pending' });
    expect(tagsOf(Tags)).toMatchObject({ Name });
    expect(['pending', 'running']).toEqual(expect.arrayContaining(await statesUntil(InstanceId, 'running')));

    const running = await describeInstance(gateway, InstanceId);
    const vm = await vmOf(gateway, InstanceId);
    expect(vm).toMatchObject({ state: 'Running', displayname: Name });
    expect(running).toMatchObject({
      InstanceType: INSTANCE_TYPE,
      ImageId: idOf('ami', vm.templateid),
      Placement: { AvailabilityZone },
      PrivateIpAddress: vm.nic[0].ipaddress,
      BlockDeviceMappings: [{ DeviceName: running.RootDeviceName, Ebs: { DeleteOnTermination: true } }],
      NetworkInterfaces: [{ Attachment: { DeviceIndex: 0 } }],
    });

    expect((await ec2.stopInstances({ InstanceIds })).StoppingInstances).toMatchObject([
      { InstanceId, PreviousState: { Name: 'running' }, CurrentState: { Name: 'stopping' } },
    ]);
    expect(await statesUntil(InstanceId, 'stopped')).not.toContain('running');
    expect((await vmOf(gateway, InstanceId)).state).toBe('Stopped');
    expect((await describeInstance(gateway, InstanceId)).StateReason.Code).toBe('Client.UserInitiatedShutdown');

    expect((await ec2.startInstances({ InstanceIds })).StartingInstances[0].CurrentState.Name).toBe('pending');
    expect(await statesUntil(InstanceId, 'running')).not.toContain('stopped');
    expect((await vmOf(gateway, InstanceId)).state).toBe('Running');
    expect((await describeInstance(gateway, InstanceId)).StateReason).toBeUndefined();

    await ec2.rebootInstances({ InstanceIds });
    const { TerminatingInstances } = await ec2.terminateInstances({ InstanceIds });
    expect(TerminatingInstances[0].CurrentState.Name).toBe('shutting-down');
    expect(['shutting-down', 'terminated']).toEqual(
      expect.arrayContaining(await statesUntil(InstanceId, 'terminated')),
    );
    expect(await vmOf(gateway, InstanceId)).toBeUndefined();

    const ended = await describeInstance(gateway, InstanceId);
    expect(ended).toMatchObject({ InstanceType: INSTANCE_TYPE, NetworkInterfaces: [], BlockDeviceMappings: [] });
    expect(ended.PrivateIpAddress).toBeUndefined();
    expect(tagsOf(ended.Tags)).toMatchObject({ Name });
  });

  test('a stop sent during the launch is not lost', async () => {
    const [{ InstanceId }] = (await run()).Instances;
    await stop(gateway, InstanceId);
    expect((await vmOf(gateway, InstanceId)).state).toBe('Stopped');
  });

  test('an instance can be terminated while it is pending, and again afterwards', async () => {
    const [{ InstanceId }] = (await run()).Instances;
    await terminate(gateway, InstanceId);
    expect(await vmOf(gateway, InstanceId)).toBeUndefined();
    const { TerminatingInstances } = await gateway.ec2.terminateInstances({ InstanceIds: [InstanceId] });
    expect(TerminatingInstances[0].CurrentState.Name).toBe('terminated');
    await expectError(gateway.ec2.startInstances({ InstanceIds: [InstanceId] }), 'IncorrectInstanceState');
    await expectError(gateway.ec2.stopInstances({ InstanceIds: [InstanceId] }), 'IncorrectInstanceState');
  });

  test('status checks, and changes that have nothing to do', async () => {
    const { ec2 } = gateway;
    const { InstanceId } = await launch(gateway);
    const InstanceIds = [InstanceId];
    expect((await ec2.startInstances({ InstanceIds })).StartingInstances[0].CurrentState.Name).toBe('running');
    expect((await ec2.describeInstanceStatus({ InstanceIds })).InstanceStatuses).toMatchObject([
      { InstanceId, InstanceStatus: { Status: 'ok' }, SystemStatus: { Details: [{ Status: 'passed' }] } },
    ]);
    await ec2.stopInstances({ InstanceIds, Force: true });
    await untilState(gateway, InstanceId, 'stopped');
    expect((await ec2.stopInstances({ InstanceIds })).StoppingInstances[0].CurrentState.Name).toBe('stopped');
    await expectError(ec2.rebootInstances({ InstanceIds }), 'IncorrectState');
    expect((await ec2.describeInstanceStatus({ InstanceIds })).InstanceStatuses).toEqual([]);
    const all = { IncludeAllInstances: true, Filters: filters({ 'instance-state-name': 'stopped' }) };
    expect((await ec2.describeInstanceStatus({ InstanceIds, ...all })).InstanceStatuses).toMatchObject([
      { InstanceStatus: { Status: 'not-applicable' } },
    ]);
  });

  // A reboot leaves no trace in a VM's listing, so this watches the calls to a sandbox.
  test('a reboot is sent to CloudStack once', async () => {
    const watched = await startWatched({ instances: 1 });
    const [{ InstanceId }] = instancesIn(await watched.ec2.describeInstances({}));
    await watched.ec2.rebootInstances({ InstanceIds: [InstanceId] });
    await stop(watched, InstanceId);
    const reboots = watched.calls.filter(({ command }) => command === 'rebootVirtualMachine');
    expect(reboots.map(({ id }) => idOf('i', id))).toEqual([InstanceId]);
  });
});

describe('RunInstances', () => {
  test('makes one reservation of numbered instances', async () => {
    const launched = await launchAll(gateway, { MinCount: 2, MaxCount: 3 });
    const InstanceIds = launched.map(({ InstanceId }) => InstanceId);
    const { Reservations } = await gateway.ec2.describeInstances({ InstanceIds });
    expect(Reservations).toMatchObject([{ Instances: [0, 1, 2].map((AmiLaunchIndex) => ({ AmiLaunchIndex })) }]);
    expect(new Set(launched.map(({ PrivateIpAddress }) => PrivateIpAddress)).size).toBe(3);
    const byReservation = { Filters: filters({ 'reservation-id': Reservations[0].ReservationId }) };
    expect(instancesIn(await gateway.ec2.describeInstances(byReservation))).toHaveLength(3);
  });

  test('takes the empty and default options that tools send', async () => {
    const instance = await launch(gateway, {
      UserData: '',
      SubnetId: '',
      EbsOptimized: false,
      Monitoring: { Enabled: false },
      IamInstanceProfile: { Name: '' },
      Placement: { AvailabilityZone: '', Tenancy: 'default' },
      HibernationOptions: { Configured: false },
      CreditSpecification: { CpuCredits: 'unlimited' },
      InstanceInitiatedShutdownBehavior: 'stop',
      MetadataOptions: { HttpEndpoint: 'enabled', HttpTokens: 'optional', HttpPutResponseHopLimit: 1 },
      CapacityReservationSpecification: { CapacityReservationPreference: 'none' },
    });
    expect(instance.CapacityReservationSpecification).toEqual({ CapacityReservationPreference: 'none' });
  });

  test.for([
    [{ MinCount: 0 }, 'InvalidParameterValue', /MinCount/],
    [{ MinCount: 2, MaxCount: 1 }, 'InvalidParameterValue', /MaxCount/],
    [{ MinCount: 5000, MaxCount: 5000 }, 'InstanceLimitExceeded', /at most/],
    [{ ImageId: undefined }, 'MissingParameter', /ImageId/],
    [{ ImageId: 'ami-0123456789abcdef0' }, 'InvalidAMIID.NotFound', /ami-0123/],
    [{ InstanceType: 'z9.huge' }, 'InvalidParameterValue', /InstanceType/],
    [{ KeyName: 'no such key' }, 'InvalidKeyPair.NotFound', /'no such key'/],
    [{ Placement: { AvailabilityZone: 'mars-1a' } }, 'InvalidParameterValue', /mars-1a/],
    [{ Placement: { GroupName: 'no such group' } }, 'InvalidPlacementGroup.Unknown', /no such group/],
    [{ UserData: 'not base64!' }, 'InvalidUserData.Malformed', /BASE64/],
    [{ UserData: Buffer.alloc(16_385).toString('base64') }, 'InvalidParameterValue', /16384/],
    [{ IamInstanceProfile: { Name: 'web' } }, 'InvalidParameterValue', /Invalid IAM Instance Profile name/],
    [{ Placement: { Tenancy: 'dedicated' } }, 'UnsupportedOperation', /Tenancy/],
    [{ InstanceMarketOptions: { MarketType: 'spot' } }, 'UnsupportedOperation', /MarketType/],
  ])('refuses bad request %#, and makes nothing', async ([request, code, message]) => {
    const countVms = async () => (await gateway.cloud.list('listVirtualMachines', { state: 'Present' })).length;
    const before = await countVms();
    await expectError(gateway.ec2.runInstances(await launchRequest(gateway, request)), code, message);
    expect(await countVms()).toBe(before);
  });
});
