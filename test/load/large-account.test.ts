import { describe, expect, it } from 'vitest';
import { idFromUuid } from '../../mappings/ids.ts';
import { filters } from '../support/expect.ts';
import { describeInstance, instancesIn, launchAll, untilState } from '../support/instances.ts';
import { makeSubnet, makeVpc } from '../support/networks.ts';
import { rowsIn, startWatched, untilQuiet } from './watched.ts';

const SIZE = 300;
const never = () => {};
const idOf = ({ id }) => idFromUuid('i', id);
const idsIn = (page) => instancesIn(page).map(({ InstanceId }) => InstanceId);
const rowsOf = (calls, name) => rowsIn(calls.filter(({ command }) => command === name));

async function startLarge() {
  const watched = await startWatched({ instances: SIZE, jobMs: 1 });
  const vms = await watched.cloud.list('listVirtualMachines');
  /** An answer, with the calls behind it. */
  async function ask(action, request = {}) {
    let answer;
    const calls = await watched.callsOf(async () => (answer = await watched.ec2[action](request)));
    return { ...answer, calls };
  }
  return Object.assign(watched, { vms, ask });
}

describe('a small first page', () => {
  it('reads only its own rows, and the walk still shows each lasting instance once', async () => {
    const { ask, cloud, vms } = await startLarge();
    let page = await ask('describeInstances', { MaxResults: 5 });
    expect([rowsOf(page.calls, 'listVirtualMachines'), rowsOf(page.calls, 'listVolumes')]).toEqual([6, 6]);
    const seen = idsIn(page);
    // With offsets, the sixth would now be skipped.
    await cloud.call('destroyVirtualMachine', { id: vms[0].id });
    for (let pages = 0; page.NextToken && pages < SIZE; pages++) {
      page = await ask('describeInstances', { MaxResults: 40, NextToken: page.NextToken });
      seen.push(...idsIn(page));
    }
    expect(seen.sort()).toEqual(vms.map(idOf).sort());
  });
});

describe('a state filter', () => {
  const inState = (name) => ({ Filters: filters({ 'instance-state-name': name }) });

  it('reads only the VMs in that state, and those that are changing', async () => {
    const { ask, ec2, cloud, vms, sandbox } = await startLarge();
    await cloud.call('stopVirtualMachine', { id: vms[7].id });
    const stopped = await ask('describeInstances', inState('stopped'));
    expect([idsIn(stopped), rowsIn(stopped.calls.filter(({ command }) => /Virtual|Volumes/.test(command)))]).toEqual([
      [idOf(vms[7])],
      2,
    ]);
    expect(idsIn(await ask('describeInstances', { Filters: filters({ 'instance-state-code': '80' }) }))).toEqual(
      idsIn(stopped),
    );

    // CloudStack has yet to hear of this start, so its row says Stopped.
    const held = sandbox.calls.hang('startVirtualMachine');
    await ec2.startInstances({ InstanceIds: idsIn(stopped) });
    expect(idsIn(await ask('describeInstances', inState('pending')))).toEqual(idsIn(stopped));
    expect(idsIn(await ask('describeInstances', inState('stopped')))).toEqual([]);
    held.release();
  });

  it('finds a VM that moves from one wanted state to another meanwhile', async () => {
    const watched = await startLarge();
    const { id } = watched.vms[0];
    await watched.cloud.call('stopVirtualMachine', { id });
    const starting = watched.sandbox.jobs.hang('startVirtualMachine');
    watched.hold = async ({ state }) => {
      if (state !== 'Starting') return;
      watched.hold = never;
      await watched.cloud.start('startVirtualMachine', { id });
      await starting.reached;
    };
    const Filters = [{ Name: 'instance-state-name', Values: ['pending', 'stopped'] }];
    expect(instancesIn(await watched.ask('describeInstances', { Filters }))).toMatchObject([
      { State: { Name: 'pending' } },
    ]);
    starting.release();
  });
});

describe('a repeated whole list', () => {
  it('reads no root disk of a VM that has kept running, and shows every change of disks', async () => {
    const { ask, cloud, vms } = await startLarge();
    const disksOf = (page, vm) =>
      instancesIn(page)
        .find(({ InstanceId }) => InstanceId === idOf(vm))
        .BlockDeviceMappings.map(({ Ebs }) => Ebs.VolumeId);
    const first = await ask('describeInstances');
    await ask('describeInstances');
    const third = await ask('describeInstances');
    expect(rowsOf(third.calls, 'listVolumes')).toBe(0);
    expect(third.Reservations).toEqual(first.Reservations);

    const [giver, taker] = vms;
    const [root] = await cloud.list('listVolumes', { virtualmachineid: giver.id });
    await cloud.call('stopVirtualMachine', { id: giver.id });
    await cloud.call('detachVolume', { id: root.id });
    await cloud.call('attachVolume', { id: root.id, virtualmachineid: taker.id });
    const changed = await ask('describeInstances');
    expect([disksOf(changed, giver), disksOf(changed, taker)]).toEqual([
      [],
      [...disksOf(first, taker), ...disksOf(first, giver)],
    ]);
    expect(rowsOf(changed.calls, 'listVolumes')).toBeLessThan(5);
  });
});

describe('tags', () => {
  const pairsIn = ({ Tags }) => Tags.map(({ ResourceId, Key, Value }) => `${ResourceId} ${Key}=${Value}`).sort();

  it('are listed without the rows of what they are on, and as each resource shows them', async () => {
    const watched = await startLarge();
    const { ask, ec2, cloud, vms } = watched;
    const tags = [{ key: 'team', value: 'red' }];
    await cloud.call('createTags', { resourcetype: 'UserVm', resourceids: vms.map(({ id }) => id), tags });
    const SubnetId = await makeSubnet(
      watched,
      { VpcId: await makeVpc(watched, '10.0.0.0/16', never), CidrBlock: '10.0.1.0/24' },
      never,
    );
    const request = { SubnetId, MinCount: 2, MaxCount: 2, MetadataOptions: { HttpTokens: 'required' } };
    await launchAll(watched, request, never);
    const [kept, ended] = instancesIn(await ec2.describeInstances({ Filters: filters({ 'subnet-id': SubnetId }) }));
    const { GroupId } = (await ec2.describeSecurityGroups({ GroupNames: ['default'] })).SecurityGroups[0];
    const Resources = [
      kept.InstanceId,
      ended.InstanceId,
      kept.NetworkInterfaces[0].NetworkInterfaceId,
      kept.BlockDeviceMappings[0].Ebs.VolumeId,
      GroupId,
      SubnetId,
    ];
    // CloudStack cannot hold an empty value.
    await ec2.createTags({
      Resources,
      Tags: [
        { Key: 'empty', Value: '' },
        { Key: 'full', Value: 'yes' },
      ],
    });
    await ec2.terminateInstances({ InstanceIds: [ended.InstanceId] });
    await untilState(watched, ended.InstanceId, 'terminated');
    await untilQuiet(watched);

    const all = await ask('describeTags');
    expect(rowsOf(all.calls, 'listVirtualMachines') + rowsOf(all.calls, 'listVolumes')).toBeLessThan(20);
    const named = await ask('describeTags', { Filters: [{ Name: 'resource-id', Values: Resources }] });
    expect(pairsIn(all)).toEqual([...pairsIn(named), ...vms.map((vm) => `${idOf(vm)} team=red`)].sort());
    expect(named.Tags.filter(({ Key }) => Key.startsWith('aws:')).length).toBeGreaterThan(1);

    await cloud.call('destroyVirtualMachine', { id: vms[0].id });
    expect(pairsIn(await ask('describeTags'))).toEqual(pairsIn(all).filter((pair) => !pair.startsWith(idOf(vms[0]))));
  });

  it('of many launched instances take one count, and leave out one that was destroyed in CloudStack', async () => {
    const watched = await startWatched({
      jobMs: 1,
      zones: ['basic'],
      settings: { 'max.account.user.vms': '30', 'max.account.volumes': '30' },
    });
    const TagSpecifications = [{ ResourceType: 'instance', Tags: [{ Key: 'team', Value: 'red' }] }];
    await launchAll(watched, { MinCount: 25, MaxCount: 25, TagSpecifications }, never);
    await untilQuiet(watched);
    const Filters = filters({ key: 'team' });
    const calls = await watched.callsOf(() => watched.ec2.describeTags({ Filters }));
    expect(calls.filter(({ command }) => command === 'listVirtualMachines')).toHaveLength(1);

    const [{ id }] = await watched.cloud.list('listVirtualMachines');
    await watched.cloud.call('destroyVirtualMachine', { id });
    expect((await watched.ec2.describeTags({ Filters })).Tags).toHaveLength(24);
  });

  it('on 200 UUIDs load the account once', async () => {
    const watched = await startLarge();
    const Resources = watched.vms.slice(0, 200).map(({ id }) => id);
    const { calls } = await watched.ask('createTags', { Resources, Tags: [{ Key: 'empty', Value: '' }] });
    expect(rowsOf(calls, 'listVirtualMachines')).toBe(SIZE);
    expect((await describeInstance(watched, Resources[199])).Tags).toEqual([{ Key: 'empty', Value: '' }]);
  });
});

it('counts the free addresses of subnets without the rows of their VMs', async () => {
  const watched = await startLarge();
  const { ask, cloud, vms } = watched;
  const SubnetId = await makeSubnet(
    watched,
    { VpcId: await makeVpc(watched, '10.0.0.0/16', never), CidrBlock: '10.0.1.0/24' },
    never,
  );
  await launchAll(watched, { SubnetId, MinCount: 2, MaxCount: 2 }, never);
  await watched.ec2.createNetworkInterface({ SubnetId, SecondaryPrivateIpAddressCount: 2 });
  await untilQuiet(watched);
  const shared = idFromUuid('subnet', vms[0].nic[0].networkid);
  const freeIn = ({ Subnets }) =>
    [shared, SubnetId].map((id) => Subnets.find((each) => each.SubnetId === id).AvailableIpAddressCount);
  const before = await ask('describeSubnets');
  expect(rowsOf(before.calls, 'listVirtualMachines')).toBeLessThan(5);
  const { CidrBlock } = before.Subnets.find((each) => each.SubnetId === shared);
  const [onShared, onTier] = [2 ** (32 - Number(CidrBlock.split('/')[1])) - 5 - SIZE, 251 - 5];
  expect(freeIn(before)).toEqual([onShared, onTier]);

  const tier = (await cloud.list('listNetworks')).find(({ vpcid }) => vpcid);
  const { templateid, serviceofferingid } = vms[0];
  await cloud.call('addIpToNic', { nicid: vms[0].nic[0].id });
  await cloud.call('deployVirtualMachine', { zoneid: tier.zoneid, networkids: tier.id, templateid, serviceofferingid });
  expect(freeIn(await ask('describeSubnets'))).toEqual([onShared - 1, onTier - 1]);
});
