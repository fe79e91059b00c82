import { beforeEach, describe, expect, it } from 'vitest';
import { offeringId } from '../../src/domain/network/offerings.ts';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { launch, terminate, zonesByKind } from '../support/instances.ts';
import { associate, holdings, makeAddress, makeSubnet, makeVpc, rowOf, tcp, tierAcl } from '../support/networks.ts';

const gateway = useGateway();

beforeEach(async ({ skip }) => {
  if (!(await zonesByKind(gateway)).advanced) skip('the cloud has no plain Advanced zone');
});

describe('a VPC', () => {
  it('is not found under a short id, as on EC2', async () => {
    await expectError(gateway.ec2.describeVpcs({ VpcIds: ['vpc-0'] }), 'InvalidVpcID.NotFound');
    await expectError(gateway.ec2.describeVpcs({ VpcIds: ['vpc-main'] }), 'InvalidVpcID.Malformed');
  });

  it('reaches CloudStack with its first subnet, closed, and with its tags', async () => {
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
      ec2.modifyVpcAttribute({ VpcId, EnableDnsSupport: { Value: false } }),
      'UnsupportedOperation',
      /EnableDnsSupport/,
    );
    await expectError(
      ec2.createVpc({ CidrBlock: '10.0.0.0/16', AmazonProvidedIpv6CidrBlock: true }),
      'UnsupportedOperation',
      /Ipv6/,
    );
    for (const CidrBlock of ['10.0.0.0/8', '10.0.0.0/29', '198.18.0.0/16']) {
      await expectError(ec2.createVpc({ CidrBlock }), 'InvalidVpc.Range');
    }
  });

  it("names CloudStack's limits on subnets, and leaves nothing of a refused one", async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const empty = await holdings(gateway);
    await expectError(
      ec2.createSubnet({ VpcId, CidrBlock: '10.0.0.0/20' }),
      'InvalidSubnet.Range',
      /network.guest.cidr.limit/,
    );
    expect(await holdings(gateway)).toEqual(empty);

    await Promise.all([1, 2, 3].map((third) => makeSubnet(gateway, { VpcId, CidrBlock: `10.0.${third}.0/24` })));
    const full = await holdings(gateway);
    await expectError(ec2.createSubnet({ VpcId, CidrBlock: '10.0.1.128/25' }), 'InvalidSubnet.Conflict');
    await expectError(ec2.createSubnet({ VpcId, CidrBlock: '10.9.0.0/24' }), 'InvalidSubnet.Range');
    await expectError(ec2.createSubnet({ VpcId, CidrBlock: '10.0.4.0/24' }), 'SubnetLimitExceeded', /vpc.max.networks/);
    expect(await holdings(gateway)).toEqual(full);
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
