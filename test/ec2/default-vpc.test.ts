import { describe, expect, it } from 'vitest';
import { expectError, filters, tagsOf } from '../support/expect.ts';
import { afterTest, startGateway, useGateway } from '../support/gateway.ts';
import { launch, terminate, untilState, zonesByKind } from '../support/instances.ts';
import { ALL_EGRESS, makeGroup, rowOf, tcp } from '../support/networks.ts';

const gateway = useGateway();

const defaultVpc = async ({ ec2 }) => (await ec2.describeVpcs({ Filters: filters({ isDefault: 'true' }) })).Vpcs[0];

describe('the default VPC', () => {
  it("has a default subnet in each of CloudStack's zones, and a default group", async () => {
    const { VpcId } = await defaultVpc(gateway);
    const { Subnets } = await gateway.ec2.describeSubnets({
      Filters: filters({ 'vpc-id': VpcId, 'default-for-az': 'true' }),
    });
    // A cloud with fewer than three zones lists further names for them.
    const ZoneNames = (await gateway.cloud.list('listZones')).map(({ name }) => name);
    const { AvailabilityZones } = await gateway.ec2.describeAvailabilityZones({ ZoneNames });
    expect(Subnets.map((subnet) => subnet.AvailabilityZone).sort()).toEqual(
      AvailabilityZones.map((zone) => zone.ZoneName).sort(),
    );
    expect((await gateway.ec2.describeSecurityGroups({ GroupNames: ['default'] })).SecurityGroups).toMatchObject([
      { VpcId },
    ]);
    await expectError(gateway.ec2.createDefaultVpc({}), 'DefaultVpcAlreadyExists');
  });

  it.for(['basic', 'advancedWithGroups', 'advanced'])(
    'takes a bare launch in a zone that is %s',
    async (kind, { skip }) => {
      const AvailabilityZone = (await zonesByKind(gateway))[kind] ?? skip('the cloud has no such zone');
      const instance = await launch(gateway, { Placement: { AvailabilityZone }, SecurityGroups: ['default'] });
      const [subnet] = (await gateway.ec2.describeSubnets({ SubnetIds: [instance.SubnetId] })).Subnets;
      expect(subnet).toMatchObject({ AvailabilityZone, DefaultForAz: true, VpcId: instance.VpcId });
      expect(instance).toMatchObject({
        SecurityGroups: [{ GroupName: 'default' }],
        PrivateIpAddress: (await rowOf(gateway, 'listVirtualMachines', instance.InstanceId)).nic[0].ipaddress,
        NetworkInterfaces: [
          { SubnetId: subnet.SubnetId, Attachment: { DeviceIndex: 0, DeleteOnTermination: true, Status: 'attached' } },
        ],
      });
      expect(instance.PublicIpAddress !== undefined).toBe(subnet.MapPublicIpOnLaunch);
    },
  );

  it("turns groups into the router's firewall in a zone without them", async ({ skip }) => {
    const AvailabilityZone = (await zonesByKind(gateway)).advanced ?? skip('the cloud has no plain Advanced zone');
    const { ec2, cloud } = gateway;
    const ping = { IpProtocol: 'icmp', FromPort: 8, ToPort: -1, IpRanges: [{ CidrIp: '0.0.0.0/0' }] };
    const GroupId = await makeGroup(gateway, undefined, [tcp(22, '192.0.2.0/24'), ping]);
    const instance = await launch(gateway, { Placement: { AvailabilityZone }, SecurityGroupIds: [GroupId] });
    const { InstanceId, PrivateIpAddress } = instance;
    const addressOf = async ({ PublicIpAddress }) =>
      (await cloud.list('listPublicIpAddresses', { ipaddress: PublicIpAddress }))[0];
    const summary = (rules) =>
      rules.map((rule) => `${rule.protocol} ${rule.startport ?? rule.icmptype} ${rule.cidrlist}`).sort();
    const firewall = async (of) =>
      summary(await cloud.list('listFirewallRules', { ipaddressid: (await addressOf(of)).id }));
    const { associatednetworkid: networkid, vmipaddress } = await addressOf(instance);
    const egress = async () =>
      (await cloud.list('listEgressFirewallRules', { networkid })).filter(({ cidrlist }) =>
        cidrlist.includes(`${PrivateIpAddress}/`),
      );

    expect(vmipaddress).toBe(PrivateIpAddress);
    expect(await firewall(instance)).toEqual(['icmp 8 0.0.0.0/0', 'tcp 22 192.0.2.0/24']);
    expect(await egress()).toMatchObject([{ protocol: 'all' }]);
    expect(
      (await ec2.describeAddresses({ Filters: filters({ 'public-ip': instance.PublicIpAddress }) })).Addresses,
    ).toEqual([]);

    const theirs = { protocol: 'tcp', startport: 8080, endport: 8080, cidrlist: '198.51.100.0/24' };
    await cloud.call('createFirewallRule', { ipaddressid: (await addressOf(instance)).id, ...theirs });
    await ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [ping] });
    await ec2.authorizeSecurityGroupEgress({ GroupId, IpPermissions: [tcp(443)] });
    await ec2.revokeSecurityGroupEgress({ GroupId, IpPermissions: [ALL_EGRESS] });
    expect(await firewall(instance)).toEqual(['tcp 22 192.0.2.0/24', 'tcp 8080 198.51.100.0/24']);
    expect(await egress()).toMatchObject([{ protocol: 'tcp', startport: 443 }]);

    await ec2.stopInstances({ InstanceIds: [InstanceId] });
    expect((await untilState(gateway, InstanceId, 'stopped')).PublicIpAddress).toBeUndefined();
    expect(await addressOf(instance)).toBeUndefined();
    await ec2.startInstances({ InstanceIds: [InstanceId] });
    const restarted = await untilState(gateway, InstanceId, 'running');
    expect(await firewall(restarted)).toEqual(['tcp 22 192.0.2.0/24']);

    await terminate(gateway, InstanceId);
    expect(await addressOf(restarted)).toBeUndefined();
    expect(await egress()).toEqual([]);
  });

  it("shows a shared network's private address as the public one when asked, and says so", async ({ skip }) => {
    const Filters = filters({ 'default-for-az': 'true', 'map-public-ip-on-launch': 'false' });
    const [{ SubnetId } = skip('no shared network has private addresses')] = (
      await gateway.ec2.describeSubnets({ Filters })
    ).Subnets;
    const NetworkInterfaces = [{ DeviceIndex: 0, SubnetId, AssociatePublicIpAddress: true }];
    const instance = await launch(gateway, { NetworkInterfaces });
    expect(instance.NetworkInterfaces[0].Association.PublicIp).toBe(instance.PrivateIpAddress);
    expect(tagsOf(instance.Tags)).toEqual({ 'aws:cloudstack:public-address': 'private' });

    await gateway.ec2.modifySubnetAttribute({ SubnetId, MapPublicIpOnLaunch: { Value: true } });
    afterTest(() => gateway.ec2.modifySubnetAttribute({ SubnetId, MapPublicIpOnLaunch: { Value: false } }));
    const [subnet] = (await gateway.ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets;
    expect([subnet.MapPublicIpOnLaunch, tagsOf(subnet.Tags)]).toEqual([true, tagsOf(instance.Tags)]);
  });

  it('can be deleted and made again', async () => {
    const own = await startGateway({ sandbox: {} });
    afterTest(() => own.close());
    const { ec2 } = own;
    const { VpcId } = await defaultVpc(own);
    const { Subnets } = await ec2.describeSubnets({});
    const [{ SubnetId, AvailabilityZone }] = Subnets;
    await ec2.deleteSubnet({ SubnetId });
    await expectError(launch(own, { Placement: { AvailabilityZone } }), 'MissingInput');
    expect((await ec2.createDefaultSubnet({ AvailabilityZone })).Subnet).toEqual(Subnets[0]);
    await expectError(ec2.createDefaultSubnet({ AvailabilityZone }), 'DefaultSubnetAlreadyExistsInAvailabilityZone');

    await launch(own, {}, () => {}).then(({ InstanceId }) => terminate(own, InstanceId));
    await expectError(ec2.deleteVpc({ VpcId }), 'DependencyViolation');
    for (const subnet of Subnets) await ec2.deleteSubnet({ SubnetId: subnet.SubnetId });
    const [{ InternetGatewayId }] = (await ec2.describeInternetGateways({})).InternetGateways;
    await ec2.detachInternetGateway({ InternetGatewayId, VpcId });
    await ec2.deleteVpc({ VpcId });
    expect(await own.cloud.list('listNetworks', { type: 'Isolated' })).toEqual([]);
    await expectError(launch(own), 'VPCIdNotSpecified');

    expect((await ec2.createDefaultVpc({})).Vpc.IsDefault).toBe(true);
    expect((await launch(own, {}, () => {})).VpcId).toBe(VpcId);
  });
});
