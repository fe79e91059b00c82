import { beforeEach, describe, expect, it } from 'vitest';
import { eventually, expectError, tagsOf } from '../support/expect.ts';
import { afterTest, startGateway, useGateway } from '../support/gateway.ts';
import { describeInstance, launch, terminate, zonesByKind } from '../support/instances.ts';
import {
  associate,
  holdings,
  makeAddress,
  makeGroup,
  makePublicSubnet,
  makeSubnet,
  makeVpc,
  routeOut,
  rowOf,
  tcp,
  tierAcl,
} from '../support/networks.ts';
import { needFeature } from '../support/routing.ts';

const gateway = useGateway();

const OFFICE = '192.0.2.0/24';
const [COLLEAGUE, STRANGER] = ['192.0.2.7', '198.51.100.7'];

const withPublicAddress = (SubnetId, group) => ({
  NetworkInterfaces: [{ DeviceIndex: 0, SubnetId, Groups: [group], AssociatePublicIpAddress: true }],
});

// Clean-up runs last first, which is Terraform's order of destruction. This comes after all of it.
beforeEach(async ({ skip }) => {
  if (!(await zonesByKind(gateway)).advanced) skip('the cloud has no plain Advanced zone');
  const before = await holdings(gateway);
  afterTest(() => eventually(async () => expect(await holdings(gateway)).toEqual(before)));
});

describe('the stacks that people write', () => {
  it('a public subnet with an instance, a group and an Elastic IP', async () => {
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const GroupId = await makeGroup(gateway, VpcId, [tcp(22, OFFICE), tcp(443)]);
    const { InstanceId } = await launch(gateway, { SubnetId, SecurityGroupIds: [GroupId] });
    const hidden = await tierAcl(gateway, SubnetId);
    expect([hidden('Ingress', STRANGER, 443), hidden('Egress', STRANGER, 443)]).toEqual([false, false]);

    const { AllocationId, PublicIp } = await makeAddress(gateway);
    await associate(gateway, { AllocationId, InstanceId });
    const instance = await describeInstance(gateway, InstanceId);
    expect([instance.PublicIpAddress, instance.Tags]).toEqual([PublicIp, undefined]);
    const passes = await tierAcl(gateway, SubnetId);
    expect([
      passes('Ingress', COLLEAGUE, 22),
      passes('Ingress', STRANGER, 443),
      passes('Egress', STRANGER, 80),
    ]).toEqual([true, true, true]);
    expect([passes('Ingress', STRANGER, 22), passes('Ingress', COLLEAGUE, 23)]).toEqual([false, false]);

    await expectError(gateway.ec2.deleteSecurityGroup({ GroupId }), 'DependencyViolation');
    await expectError(gateway.ec2.deleteSubnet({ SubnetId }), 'DependencyViolation');
    await expectError(gateway.ec2.deleteVpc({ VpcId }), 'DependencyViolation');
  });

  it('three like instances behind one group', async () => {
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const group = await makeGroup(gateway, VpcId, [tcp(80)]);
    const instances = await Promise.all([1, 2, 3].map(() => launch(gateway, withPublicAddress(SubnetId, group))));
    expect(new Set(instances.map(({ PublicIpAddress }) => PublicIpAddress)).size).toBe(3);
    for (const { InstanceId } of instances) {
      expect(tagsOf((await describeInstance(gateway, InstanceId)).Tags)).toEqual({
        'aws:cloudstack:subnet-filtering': 'none',
      });
    }
    const passes = await tierAcl(gateway, SubnetId);
    expect([passes('Ingress', STRANGER, 80), passes('Ingress', STRANGER, 22)]).toEqual([true, false]);

    await terminate(gateway, ...instances.map(({ InstanceId }) => InstanceId));
    await eventually(async () => expect(await rowOf(gateway, 'listNetworks', SubnetId)).toBeUndefined());
  });

  it('a public web subnet and a private database subnet behind a NAT gateway', async () => {
    await needFeature(gateway, 'sourceNatAddress');
    const { ec2 } = gateway;
    const { VpcId, SubnetId: webSubnet } = await makePublicSubnet(gateway);
    const dbSubnet = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' });
    const { AllocationId } = await makeAddress(gateway);
    const { NatGatewayId } = (await ec2.createNatGateway({ SubnetId: webSubnet, AllocationId })).NatGateway;
    const untilNat = (State) =>
      eventually(async () =>
        expect((await ec2.describeNatGateways({ NatGatewayIds: [NatGatewayId] })).NatGateways).toMatchObject([
          { State, SubnetId: webSubnet, AvailabilityMode: 'zonal' },
        ]),
      );
    afterTest(() => ec2.deleteNatGateway({ NatGatewayId }).then(() => untilNat('deleted')));
    await untilNat('available');
    await routeOut(gateway, VpcId, dbSubnet, { NatGatewayId });
    const webGroup = await makeGroup(gateway, VpcId, [tcp(443)]);
    const dbGroup = await makeGroup(gateway, VpcId, [
      { ...tcp(5432), IpRanges: [], UserIdGroupPairs: [{ GroupId: webGroup }] },
    ]);
    const [web, db] = await Promise.all([
      launch(gateway, withPublicAddress(webSubnet, webGroup)),
      launch(gateway, { SubnetId: dbSubnet, SecurityGroupIds: [dbGroup] }),
    ]);

    const [atWeb, atDb] = [await tierAcl(gateway, webSubnet), await tierAcl(gateway, dbSubnet)];
    const neighbour = web.PrivateIpAddress === '10.0.1.9' ? '10.0.1.10' : '10.0.1.9';
    expect({
      webToDb: atWeb('Egress', db.PrivateIpAddress, 5432) && atDb('Ingress', web.PrivateIpAddress, 5432),
      webToDbShell: atDb('Ingress', web.PrivateIpAddress, 22),
      neighbourToDb: atDb('Ingress', neighbour, 5432),
      internetToDb: atDb('Ingress', STRANGER, 5432),
      dbToInternet: atDb('Egress', STRANGER, 443),
      internetToWeb: atWeb('Ingress', STRANGER, 443),
    }).toEqual({
      webToDb: true,
      webToDbShell: false,
      neighbourToDb: false,
      internetToDb: false,
      dbToInternet: true,
      internetToWeb: true,
    });
  });

  it('a subnet in each availability zone, all of which live in one', async () => {
    const { advanced: home } = await zonesByKind(gateway);
    const VpcId = await makeVpc(gateway);
    const zones = (await gateway.ec2.describeAvailabilityZones({})).AvailabilityZones.slice(0, 3);
    expect(zones).toHaveLength(3);
    for (const [index, { ZoneName: AvailabilityZone }] of zones.entries()) {
      const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: `10.0.${index}.0/24`, AvailabilityZone });
      const instance = await launch(gateway, { SubnetId, Placement: { AvailabilityZone } });
      expect(instance.Placement.AvailabilityZone).toBe(AvailabilityZone);
      const [subnet] = (await gateway.ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets;
      expect(subnet.AvailabilityZone).toBe(AvailabilityZone);
      expect(tagsOf(subnet.Tags)).toEqual(AvailabilityZone === home ? {} : { 'aws:cloudstack:zone-isolation': 'none' });
    }
  });

  it('neighbours that CloudStack cannot separate, which strict enforcement refuses', async () => {
    const strict = await startGateway({ config: { securityGroups: { enforcement: 'strict' } } });
    afterTest(() => strict.close());
    const VpcId = await makeVpc(strict);
    const SubnetId = await makeSubnet(strict, { VpcId, CidrBlock: '10.0.1.0/24' });
    const GroupId = await makeGroup(strict, VpcId, [tcp(22)]);
    const request = { SubnetId, SecurityGroupIds: [GroupId] };
    await launch(strict, request);
    await expectError(launch(strict, request), 'UnsupportedOperation');
    await strict.ec2.authorizeSecurityGroupIngress({
      GroupId,
      IpPermissions: [{ IpProtocol: '-1', UserIdGroupPairs: [{ GroupId }] }],
    });
    expect((await launch(strict, request)).Tags).toBeUndefined();
  });
});
