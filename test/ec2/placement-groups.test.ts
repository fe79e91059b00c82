import { expect, test } from 'vitest';
import { expectError, filters, tagged } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { describeInstance, launch, stop, terminate, vmOf } from '../support/instances.ts';

const gateway = useGateway();

async function create(request) {
  const { PlacementGroup } = await gateway.ec2.createPlacementGroup({ GroupName: uniqueName('pg'), ...request });
  afterTest(() => gateway.ec2.deletePlacementGroup({ GroupName: PlacementGroup.GroupName }));
  return PlacementGroup;
}

test.for([
  ['spread', 'host anti-affinity'],
  ['cluster', 'non-strict host affinity'],
])('%s is the affinity type %s', async ([Strategy, type]) => {
  const { ec2, cloud } = gateway;
  const group = await create({ Strategy, TagSpecifications: tagged('placement-group', { team: 'a' }) });
  const { GroupName } = group;
  expect(group).toMatchObject({ Strategy, State: 'available', Tags: [{ Key: 'team', Value: 'a' }] });
  expect(await cloud.list('listAffinityGroups', { name: GroupName })).toMatchObject([{ type }]);
  const Filters = filters({ 'group-name': GroupName, strategy: Strategy });
  expect((await ec2.describePlacementGroups({ Filters })).PlacementGroups).toEqual([group]);
  await expectError(create({ GroupName, Strategy }), 'InvalidPlacementGroup.Duplicate');
  expect((await ec2.describePlacementGroups({ GroupIds: [group.GroupId] })).PlacementGroups).toEqual([group]);

  await ec2.deletePlacementGroup({ GroupName });
  expect(await cloud.list('listAffinityGroups', { name: GroupName })).toEqual([]);
  await expectError(ec2.describePlacementGroups({ GroupNames: [GroupName] }), 'InvalidPlacementGroup.Unknown');
});

test('a group is in use until its instances leave or end', async () => {
  const { ec2 } = gateway;
  const [first, second] = [await create({ Strategy: 'spread' }), await create({ Strategy: 'cluster' })];
  const { InstanceId, Placement } = await launch(gateway, { Placement: { GroupName: first.GroupName } });
  expect(Placement).toMatchObject({ GroupName: first.GroupName, GroupId: first.GroupId });
  await expectError(ec2.deletePlacementGroup({ GroupName: first.GroupName }), 'InvalidPlacementGroup.InUse');

  await expectError(ec2.modifyInstancePlacement({ InstanceId, GroupName: '' }), 'IncorrectInstanceState');
  await stop(gateway, InstanceId);
  await ec2.modifyInstancePlacement({ InstanceId, GroupName: '' });
  expect((await describeInstance(gateway, InstanceId)).Placement.GroupName).toBe('');
  await ec2.deletePlacementGroup({ GroupName: first.GroupName });

  await ec2.modifyInstancePlacement({ InstanceId, GroupId: second.GroupId });
  expect((await vmOf(gateway, InstanceId)).affinitygroup).toMatchObject([{ name: second.GroupName }]);
  await terminate(gateway, InstanceId);
  await ec2.deletePlacementGroup({ GroupName: second.GroupName });
});

test('partitions and racks read back, and are disclosed as weaker', async () => {
  const [{ GroupName }, rack] = [
    await create({ Strategy: 'partition', PartitionCount: 3 }),
    await create({ Strategy: 'spread', SpreadLevel: 'rack' }),
  ];
  const { PlacementGroups } = await gateway.ec2.describePlacementGroups({ GroupNames: [GroupName, rack.GroupName] });
  const Tags = [{ Key: 'aws:cloudstack:placement', Value: 'by-host' }];
  expect(PlacementGroups).toMatchObject([
    { Strategy: 'partition', PartitionCount: 3, Tags },
    { Strategy: 'spread', SpreadLevel: 'rack', Tags },
  ]);
  expect((await launch(gateway, { Placement: { GroupName, PartitionNumber: 3 } })).Placement.PartitionNumber).toBe(3);
  await expectError(launch(gateway, { Placement: { GroupName, PartitionNumber: 4 } }), 'InvalidParameterValue');
  await expectError(create({ Strategy: 'cluster', PartitionCount: 2 }), 'InvalidParameterCombination');
});
