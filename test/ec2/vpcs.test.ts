import { beforeEach, describe, expect, it } from 'vitest';
import { offeringId } from '../../src/domain/network/vpcs/offerings.ts';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { launch, launchAll, terminate, zonesByKind } from '../support/instances.ts';
import { associate, makeAddress, makeSubnet, makeVpc, rowOf, tcp, tierAcl } from '../support/networks.ts';

const gateway = useGateway();

beforeEach(async ({ skip }) => {
  if (!(await zonesByKind(gateway)).advanced) skip('the cloud has no plain Advanced zone');
});

describe('a VPC', () => {
  it('is not found under a short id, as on EC2', async () => {
    await expectError(gateway.ec2.describeVpcs({ VpcIds: ['vpc-0'] }), 'InvalidVpcID.NotFound');
    await expectError(gateway.ec2.describeVpcs({ VpcIds: ['vpc-main'] }), 'InvalidVpcID.Malformed');
  });

  it('reaches CloudStack with its first instance, closed, and with its tags', async () => {
    const { ec2, cloud } = gateway;
    const { Vpc } = await ec2.createVpc({
      CidrBlock: '10.7.0.9/16',
      TagSpecifications: tagged('vpc', { Name: 'main' }),
    });
    const { VpcId } = Vpc;
    afterTest(() => ec2.deleteVpc({ VpcId }));
    expect(Vpc).toMatchObject({
      CidrBlock: '10.7.0.0/16',
      IsDefault: false,
      State: 'available',
      InstanceTenancy: 'default',
    });

    const SubnetId = await makeSubnet(gateway, {
      VpcId,
      CidrBlock: '10.7.1.0/24',
      TagSpecifications: tagged('subnet', { a: 'b' }),
    });
    const [subnet] = (await ec2.describeSubnets({ Filters: filters({ 'vpc-id': VpcId }) })).Subnets;
    expect(subnet).toMatchObject({
      SubnetId,
      CidrBlock: '10.7.1.0/24',
      AvailableIpAddressCount: 251,
      MapPublicIpOnLaunch: false,
    });
    expect(await rowOf(gateway, 'listVPCs', VpcId)).toBeUndefined();
    const { InstanceId } = await launch(gateway, { SubnetId });
    const passes = await tierAcl(gateway, SubnetId);
    expect([passes('Ingress', '192.0.2.1', 22), passes('Egress', '192.0.2.1', 443)]).toEqual([false, false]);

    const row = await eventually(async () => {
      const found = (await cloud.list('listVPCs')).find(({ name }) => name === VpcId);
      expect(found.tags).toMatchObject([{ key: 'Name', value: 'main' }]);
      expect((await rowOf(gateway, 'listNetworks', SubnetId)).tags).toMatchObject([{ key: 'a', value: 'b' }]);
      return found;
    });
    const [byUuid] = (await ec2.describeVpcs({ VpcIds: [row.id] })).Vpcs;
    expect([byUuid.VpcId, tagsOf(byUuid.Tags)]).toEqual([VpcId, { Name: 'main' }]);
    await expectError(ec2.deleteVpc({ VpcId }), 'DependencyViolation', SubnetId);

    await terminate(gateway, InstanceId);
    await eventually(async () => expect(await rowOf(gateway, 'listNetworks', SubnetId)).toBeUndefined());
    expect(tagsOf((await ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets[0].Tags)).toEqual({ a: 'b' });
  });

  it('keeps its attributes, and refuses those that CloudStack lacks', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const hostnames = async () =>
      (await ec2.describeVpcAttribute({ VpcId, Attribute: 'enableDnsHostnames' })).EnableDnsHostnames.Value;
    expect(await hostnames()).toBe(false);
    await ec2.modifyVpcAttribute({ VpcId, EnableDnsHostnames: { Value: true } });
    expect(await hostnames()).toBe(true);
    await expectError(
      ec2.createVpc({ CidrBlock: '10.0.0.0/16', Ipv6Pool: 'ipv6pool-ec2-0123' }),
      'UnsupportedOperation',
      /Ipv6/,
    );
    for (const CidrBlock of ['10.0.0.0/8', '10.0.0.0/29', '127.0.0.0/16']) {
      await expectError(ec2.createVpc({ CidrBlock }), 'InvalidVpc.Range');
    }
  });

  it('counts only occupied subnets against CloudStack, and names the setting at its limit', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const subnets = await Promise.all(
      [1, 2, 3, 4, 5, 6].map((third) => makeSubnet(gateway, { VpcId, CidrBlock: `10.0.${third}.0/24` })),
    );
    await expectError(ec2.createSubnet({ VpcId, CidrBlock: '10.0.1.128/25' }), 'InvalidSubnet.Conflict');
    await expectError(ec2.createSubnet({ VpcId, CidrBlock: '10.9.0.0/24' }), 'InvalidSubnet.Range');
    const [first] = await Promise.all(subnets.slice(0, 3).map((SubnetId) => launch(gateway, { SubnetId })));
    await expectError(launch(gateway, { SubnetId: subnets[3] }), 'SubnetLimitExceeded', /vpc.max.networks/);
    await terminate(gateway, first.InstanceId);
    expect((await launch(gateway, { SubnetId: subnets[3] })).PrivateIpAddress).toMatch(/^10\.0\.4\./);
  });

  it('backs a large subnet with the part that CloudStack allows, around its first address', async () => {
    const SubnetId = await makeSubnet(gateway, { VpcId: await makeVpc(gateway), CidrBlock: '10.0.0.0/16' });
    await launch(gateway, { SubnetId, PrivateIpAddress: '10.0.101.7' });
    expect((await rowOf(gateway, 'listNetworks', SubnetId)).cidr).toBe('10.0.100.0/22');
    const next = await launchAll(gateway, { SubnetId, MinCount: 2, MaxCount: 2 });
    expect(next.map(({ PrivateIpAddress }) => PrivateIpAddress).sort()).toEqual(['10.0.100.4', '10.0.100.5']);
    const beyond = launch(gateway, { SubnetId, PrivateIpAddress: '10.0.1.7' });
    await expectError(beyond, 'UnsupportedOperation', /network.guest.cidr.limit/);
    const [subnet] = (await gateway.ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets;
    expect([subnet.CidrBlock, tagsOf(subnet.Tags)]).toEqual([
      '10.0.0.0/16',
      { 'aws:cloudstack:address-range': 'partial' },
    ]);
  });

  it('gives an instance the address that it asks for, again as soon as the last holder is terminated', async () => {
    const SubnetId = await makeSubnet(gateway, { VpcId: await makeVpc(gateway), CidrBlock: '10.0.1.0/28' });
    const request = { SubnetId, PrivateIpAddress: '10.0.1.9' };
    await expectError(launch(gateway, { SubnetId, PrivateIpAddress: '10.0.1.2' }), 'InvalidParameterValue');
    const first = await launch(gateway, request);
    await expectError(launch(gateway, request), 'InvalidIPAddress.InUse');
    await expectError(gateway.ec2.deleteSubnet({ SubnetId }), 'DependencyViolation');
    await terminate(gateway, first.InstanceId);
    expect(await launch(gateway, request)).toMatchObject(request);
  });
});

describe('a network that was made in CloudStack', () => {
  it('is a VPC that can be launched into and not changed', async () => {
    const { ec2, cloud } = gateway;
    const zoneid = (await cloud.list('listZones')).find(
      (zone) => zone.networktype === 'Advanced' && !zone.securitygroupsenabled,
    ).id;
    const name = uniqueName('network');
    const range = { gateway: '10.99.0.1', netmask: '255.255.255.0' };
    const networkofferingid = await offeringId(cloud, zoneid, 'isolated');
    const { id } = await cloud.call('createNetwork', { name, displaytext: name, zoneid, networkofferingid, ...range });
    afterTest(() => cloud.call('deleteNetwork', { id }));

    const [{ SubnetId, VpcId, CidrBlock }] = (await ec2.describeSubnets({ SubnetIds: [id] })).Subnets;
    expect(CidrBlock).toBe('10.99.0.0/24');
    const instance = await launch(gateway, { SubnetId });
    expect(instance).toMatchObject({ SubnetId, VpcId });
    const [{ GroupId }] = instance.SecurityGroups;
    await expectError(
      ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(22)] }),
      'OperationNotPermitted',
    );
    await expectError(ec2.deleteSubnet({ SubnetId }), 'OperationNotPermitted');

    const { AllocationId, PublicIp } = await makeAddress(gateway);
    const AssociationId = await associate(gateway, { AllocationId, InstanceId: instance.InstanceId });
    const [address] = (await ec2.describeAddresses({ PublicIps: [PublicIp] })).Addresses;
    expect(address).toMatchObject({
      AssociationId,
      InstanceId: instance.InstanceId,
      PrivateIpAddress: instance.PrivateIpAddress,
    });
    expect(await cloud.list('listFirewallRules', { networkid: id })).toEqual([]);
  });
});
