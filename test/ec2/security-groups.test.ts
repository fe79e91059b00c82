import { describe, expect, it } from 'vitest';
import { expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, startGateway, uniqueName, useGateway } from '../support/gateway.ts';
import { describeInstance, launch, terminate, untilState, zonesByKind } from '../support/instances.ts';
import { ALL_EGRESS, makeGroup, makeVpc, rowOf, tcp } from '../support/networks.ts';

const gateway = useGateway();

const read = async (GroupId) => (await gateway.ec2.describeSecurityGroups({ GroupIds: [GroupId] })).SecurityGroups[0];
const rulesOf = async (id) =>
  (await gateway.ec2.describeSecurityGroupRules({ Filters: filters({ 'group-id': id }) })).SecurityGroupRules;

describe.each([
  ['the default VPC', async () => undefined],
  ['a created VPC', () => makeVpc(gateway)],
])('a group in %s', (_where, vpc) => {
  it('begins with open egress, which can be revoked and granted again', async () => {
    const GroupId = await makeGroup(gateway, await vpc());
    expect(await read(GroupId)).toMatchObject({ IpPermissions: [], IpPermissionsEgress: [ALL_EGRESS] });
    expect((await read(GroupId)).IpPermissionsEgress[0].FromPort).toBeUndefined();

    await gateway.ec2.revokeSecurityGroupEgress({
      GroupId,
      IpPermissions: [{ ...ALL_EGRESS, FromPort: 0, ToPort: 0 }],
    });
    expect((await read(GroupId)).IpPermissionsEgress).toEqual([]);
    const ipv6 = { IpProtocol: '-1', Ipv6Ranges: [{ CidrIpv6: '::/0' }] };
    await expectError(
      gateway.ec2.revokeSecurityGroupEgress({ GroupId, IpPermissions: [ipv6] }),
      'InvalidPermission.NotFound',
    );

    await gateway.ec2.authorizeSecurityGroupEgress({ GroupId, IpPermissions: [ALL_EGRESS, ipv6] });
    expect((await read(GroupId)).IpPermissionsEgress).toMatchObject([{ ...ALL_EGRESS, ...ipv6 }]);
  });

  it('reads rules back as they were written', async () => {
    const VpcId = await vpc();
    const source = await makeGroup(gateway, VpcId);
    const IpPermissions = [
      { IpProtocol: 'tcp', FromPort: 22, ToPort: 22, IpRanges: [{ CidrIp: '192.0.2.0/24', Description: 'office' }] },
      { IpProtocol: 'udp', FromPort: 0, ToPort: 65535, UserIdGroupPairs: [{ GroupId: source, Description: 'peers' }] },
      { IpProtocol: 'icmp', FromPort: 3, ToPort: -1, IpRanges: [{ CidrIp: '0.0.0.0/0' }] },
      { IpProtocol: 'icmp', FromPort: -1, ToPort: -1, IpRanges: [{ CidrIp: '10.0.0.0/8' }] },
      { IpProtocol: '50', IpRanges: [{ CidrIp: '198.51.100.7/32' }] },
    ];
    const GroupId = await makeGroup(gateway, VpcId, IpPermissions);
    expect((await read(GroupId)).IpPermissions).toMatchObject(IpPermissions);
    await expectError(gateway.ec2.deleteSecurityGroup({ GroupId: source }), 'DependencyViolation', GroupId);

    await gateway.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions });
    expect((await read(GroupId)).IpPermissions).toEqual([]);
  });

  it("keeps a rule's id and tags through a modification", async () => {
    const { ec2 } = gateway;
    const GroupId = await makeGroup(gateway, await vpc());
    const TagSpecifications = tagged('security-group-rule', { Name: 'ssh' });
    const added = await ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(22)], TagSpecifications });
    const [{ SecurityGroupRuleId }] = added.SecurityGroupRules;

    const SecurityGroupRule = { IpProtocol: 'tcp', FromPort: 2222, ToPort: 2223, CidrIpv4: '192.0.2.0/24' };
    await ec2.modifySecurityGroupRules({ GroupId, SecurityGroupRules: [{ SecurityGroupRuleId, SecurityGroupRule }] });
    const SecurityGroupRuleDescriptions = [{ SecurityGroupRuleId, Description: 'moved' }];
    await ec2.updateSecurityGroupRuleDescriptionsIngress({ GroupId, SecurityGroupRuleDescriptions });
    const IpPermissions = [{ IpProtocol: '-1', IpRanges: [{ CidrIp: '0.0.0.0/0', Description: 'out' }] }];
    await ec2.updateSecurityGroupRuleDescriptionsEgress({ GroupId, IpPermissions });

    const rules = await rulesOf(GroupId);
    expect(rules.find(({ IsEgress }) => IsEgress)).toMatchObject({ Description: 'out', FromPort: -1, ToPort: -1 });
    const ingress = rules.filter(({ IsEgress }) => !IsEgress);
    expect(ingress).toMatchObject([{ SecurityGroupRuleId, ...SecurityGroupRule, Description: 'moved' }]);
    expect(tagsOf(ingress[0].Tags)).toEqual({ Name: 'ssh' });

    await ec2.revokeSecurityGroupIngress({ GroupId, SecurityGroupRuleIds: [SecurityGroupRuleId] });
    const gone = ec2.describeSecurityGroupRules({ SecurityGroupRuleIds: [SecurityGroupRuleId] });
    await expectError(gone, 'InvalidSecurityGroupRuleId.NotFound');
  });

  it('refuses a request with one bad rule, and keeps none of it', async () => {
    const GroupId = await makeGroup(gateway, await vpc(), [tcp(22)]);
    const cases = [
      [tcp(22), 'InvalidPermission.Duplicate'],
      [tcp(70000), 'InvalidParameterValue'],
      [tcp(80, '10.0.0.0/33'), 'InvalidParameterValue'],
      [{ ...tcp(80), IpProtocol: 'sctp2' }, 'InvalidParameterValue'],
      [{ ...tcp(80), PrefixListIds: [{ PrefixListId: 'pl-12345678' }] }, 'InvalidPrefixListID.NotFound'],
      [{ ...tcp(80), UserIdGroupPairs: [{ GroupId: 'sg-0123456789abcdef0' }] }, 'InvalidGroup.NotFound'],
    ];
    for (const [bad, code] of cases) {
      await expectError(gateway.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(443), bad] }), code);
    }
    expect((await read(GroupId)).IpPermissions).toMatchObject([tcp(22)]);
  });

  it('takes ten changes at once', async () => {
    const GroupId = await makeGroup(gateway, await vpc());
    const ports = Array.from({ length: 10 }, (_, index) => 8000 + index * 2);
    await Promise.all(
      ports.map((port) => gateway.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(port)] })),
    );
    expect((await read(GroupId)).IpPermissions.map(({ FromPort }) => FromPort).sort()).toEqual(ports);
  });

  it("holds its name and description to EC2's rules", async () => {
    const valid = { VpcId: await vpc(), GroupName: uniqueName('text'), Description: 'text' };
    for (const bad of [
      { GroupName: 'a%' },
      { GroupName: 'default' },
      { GroupName: 'sg-1' },
      { Description: 'a \\u0041' },
    ]) {
      await expectError(gateway.ec2.createSecurityGroup({ ...valid, ...bad }), 'InvalidParameterValue');
    }
    await expectError(gateway.ec2.createSecurityGroup({ ...valid, Description: '' }), 'MissingParameter');
  });

  it('can be deleted while it refers to itself', async () => {
    const GroupId = await makeGroup(gateway, await vpc());
    const IpPermissions = [{ IpProtocol: '-1', UserIdGroupPairs: [{ GroupId }] }];
    await gateway.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions });
    await gateway.ec2.deleteSecurityGroup({ GroupId });
    await expectError(read(GroupId), 'InvalidGroup.NotFound');
  });
});

describe("CloudStack's own groups", () => {
  const nativeRules = async (id, direction) =>
    (await rowOf(gateway, 'listSecurityGroups', id))[`${direction}rule`]
      .map(({ protocol, startport, cidr }) => `${protocol} ${startport} ${cidr}`)
      .sort();

  it('get protocols by name, and a rule that keeps revoked egress closed', async () => {
    const GroupId = await makeGroup(gateway, undefined, [{ ...tcp(22), IpProtocol: '6' }]);
    await gateway.ec2.revokeSecurityGroupEgress({ GroupId, IpPermissions: [ALL_EGRESS] });
    expect(await nativeRules(GroupId, 'ingress')).toEqual(['tcp 22 0.0.0.0/0']);
    expect(await nativeRules(GroupId, 'egress')).toEqual(['all 0 0.0.0.0/32', 'all 0 ::/128']);
  });

  it('never get the port range 0-0, which would open every port', async () => {
    const GroupId = await makeGroup(gateway, undefined, [tcp(0)]);
    expect((await read(GroupId)).IpPermissions).toMatchObject([tcp(0)]);
    expect(await nativeRules(GroupId, 'ingress')).toEqual([]);
    await gateway.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(0)] });
    expect((await read(GroupId)).IpPermissions).toEqual([]);
  });

  it('are described as they behave when they were made in CloudStack', async () => {
    const GroupName = uniqueName('made-there');
    const { id } = await gateway.cloud.call('createSecurityGroup', { name: GroupName });
    afterTest(() => gateway.ec2.deleteSecurityGroup({ GroupName }));
    const rule = { securitygroupid: id, protocol: 'tcp', startport: 80, endport: 80, cidrlist: '192.0.2.9/24' };
    await gateway.cloud.call('authorizeSecurityGroupIngress', rule);
    const [group] = (await gateway.ec2.describeSecurityGroups({ GroupNames: [GroupName] })).SecurityGroups;
    expect(group).toMatchObject({ IpPermissions: [tcp(80, '192.0.2.9/24')], IpPermissionsEgress: [ALL_EGRESS] });

    // A first egress rule would close the rest in CloudStack, where EC2 only adds.
    const { GroupId } = group;
    await gateway.ec2.authorizeSecurityGroupEgress({ GroupId, IpPermissions: [tcp(443)] });
    expect((await read(GroupId)).IpPermissionsEgress).toMatchObject([ALL_EGRESS, tcp(443)]);
    expect(await nativeRules(GroupId, 'egress')).toContain('all 0 128.0.0.0/1');

    await gateway.ec2.revokeSecurityGroupIngress({
      GroupName,
      IpProtocol: 'tcp',
      FromPort: 80,
      ToPort: 80,
      CidrIp: '192.0.2.9/24',
    });
    expect(await nativeRules(GroupId, 'ingress')).toEqual([]);
  });

  it('may have names that differ only in case', async () => {
    const names = [uniqueName('web')].flatMap((name) => [name, name.toUpperCase()]);
    for (const GroupName of names) {
      await gateway.ec2.createSecurityGroup({ GroupName, Description: 'a test' });
      afterTest(() => gateway.ec2.deleteSecurityGroup({ GroupName }));
    }
    const { SecurityGroups } = await gateway.ec2.describeSecurityGroups({ GroupNames: names });
    expect(SecurityGroups).toMatchObject(names.map((GroupName) => ({ GroupName, Description: 'a test' })));
    await expectError(
      gateway.ec2.createSecurityGroup({ GroupName: names[1], Description: 'x' }),
      'InvalidGroup.Duplicate',
    );
    await expectError(gateway.ec2.deleteSecurityGroup({ GroupName: 'default' }), 'CannotDelete');
  });

  it('change only on a stopped instance, and are free as soon as it is terminated', async ({ skip }) => {
    const zones = await zonesByKind(gateway);
    const AvailabilityZone = zones.advancedWithGroups ?? zones.basic ?? skip('the cloud has no zone with groups');
    const { ec2 } = gateway;
    const [first, second] = [await makeGroup(gateway), await makeGroup(gateway)];
    const { InstanceId } = await launch(gateway, { Placement: { AvailabilityZone }, SecurityGroupIds: [first] });
    await expectError(ec2.deleteSecurityGroup({ GroupId: first }), 'DependencyViolation');
    await expectError(ec2.modifyInstanceAttribute({ InstanceId, Groups: [second] }), 'IncorrectInstanceState');

    await ec2.stopInstances({ InstanceIds: [InstanceId] });
    await untilState(gateway, InstanceId, 'stopped');
    await ec2.modifyInstanceAttribute({ InstanceId, Groups: [second] });
    expect((await describeInstance(gateway, InstanceId)).SecurityGroups).toMatchObject([{ GroupId: second }]);
    expect((await rowOf(gateway, 'listSecurityGroups', second)).virtualmachinecount).toBe(1);

    await ec2.revokeSecurityGroupEgress({ GroupId: second, IpPermissions: [ALL_EGRESS] });
    expect(tagsOf((await read(second)).Tags)).toEqual({ 'aws:cloudstack:egress-port-53': 'open' });

    await terminate(gateway, InstanceId);
    await ec2.deleteSecurityGroup({ GroupId: second });
    expect(await rowOf(gateway, 'listSecurityGroups', second)).toBeUndefined();
  });

  it('can be launched into as soon as they are made, and not once they are deleted', async ({ skip }) => {
    // A gateway of its own, so that its first launch is what reads the groups.
    const fresh = await startGateway();
    afterTest(() => fresh.close());
    const zones = await zonesByKind(fresh);
    const AvailabilityZone = zones.advancedWithGroups ?? zones.basic ?? skip('the cloud has no zone with groups');
    const launchInto = (id) => launch(fresh, { Placement: { AvailabilityZone }, SecurityGroupIds: [id] });
    const [kept, deleted] = [await makeGroup(fresh), await makeGroup(fresh)];
    await launchInto(kept);
    await fresh.ec2.deleteSecurityGroup({ GroupId: deleted });
    await expectError(launchInto(deleted), 'InvalidGroup.NotFound');
    const later = await makeGroup(fresh);
    expect((await launchInto(later)).SecurityGroups).toMatchObject([{ GroupId: later }]);
  });
});
