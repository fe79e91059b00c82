import { describe, expect, it } from 'vitest';
import { expectError } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { describeInstance, launch, zonesByKind } from '../support/instances.ts';
import { makeSubnet, makeVpc, tierAcl } from '../support/networks.ts';
import { disclosuresOf } from '../support/router.ts';
import { describeTable, mainTableOf, makeTable, needVpcs } from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);

const OFF = { SourceDestCheck: { Value: false } };

describe('a route to an instance', () => {
  it('reads back while EC2 would send nothing through it, and is refused when it would', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    const { InstanceId, NetworkInterfaces } = await launch(gateway, { SubnetId });
    const [{ NetworkInterfaceId, OwnerId }] = NetworkInterfaces;
    const RouteTableId = await makeTable(gateway, VpcId);
    await ec2.createRoute({ RouteTableId, DestinationCidrBlock: '10.8.0.0/24', InstanceId });
    expect((await describeTable(gateway, RouteTableId)).Routes[1]).toMatchObject({
      InstanceId,
      InstanceOwnerId: OwnerId,
      NetworkInterfaceId,
      State: 'active',
    });

    await ec2.modifyInstanceAttribute({ InstanceId, ...OFF });
    expect((await describeInstance(gateway, InstanceId)).SourceDestCheck).toBe(false);
    const why = new RegExp(`${SubnetId} to 10.8.0.0/24 through ${NetworkInterfaceId}.*NAT gateway`);
    await expectError(ec2.associateRouteTable({ RouteTableId, SubnetId }), 'UnsupportedOperation', why);

    await ec2.resetInstanceAttribute({ InstanceId, Attribute: 'sourceDestCheck' });
    const { AssociationId } = await ec2.associateRouteTable({ RouteTableId, SubnetId });
    afterTest(() => ec2.disassociateRouteTable({ AssociationId }));
    await expectError(ec2.modifyNetworkInterfaceAttribute({ NetworkInterfaceId, ...OFF }), 'UnsupportedOperation', why);
    expect((await tierAcl(gateway, SubnetId))('Egress', '10.8.0.9', 22)).toBe(false);
  });

  it('is a blackhole while its interface is free, which then cannot be launched to forward', async () => {
    const { ec2 } = gateway;
    const [VpcId, otherVpcId] = [await makeVpc(gateway), await makeVpc(gateway)];
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    const { NetworkInterfaceId } = (await ec2.createNetworkInterface({ SubnetId })).NetworkInterface;
    afterTest(() => ec2.deleteNetworkInterface({ NetworkInterfaceId }));
    await ec2.modifyNetworkInterfaceAttribute({ NetworkInterfaceId, ...OFF });
    const routeIn = async (vpcId, target) => {
      const { RouteTableId } = await mainTableOf(gateway, vpcId);
      return ec2.createRoute({ RouteTableId, DestinationCidrBlock: '0.0.0.0/0', ...target });
    };
    await expectError(routeIn(otherVpcId, { NetworkInterfaceId }), 'InvalidParameterValue', /different networks/);
    await expectError(
      routeIn(VpcId, { GatewayId: 'local' }),
      'InvalidGatewayID.NotFound',
      /^The gateway ID 'local' does not exist/,
    );
    await routeIn(VpcId, { NetworkInterfaceId });
    expect((await mainTableOf(gateway, VpcId)).Routes[1]).toMatchObject({ NetworkInterfaceId, State: 'blackhole' });
    const NetworkInterfaces = [{ DeviceIndex: 0, NetworkInterfaceId }];
    await expectError(launch(gateway, { NetworkInterfaces }), 'UnsupportedOperation', /through an instance/);
  });
});

it('on a shared network, an instance says that its host still checks addresses', async ({ skip }) => {
  const { basic, advancedWithGroups: AvailabilityZone = basic } = await zonesByKind(gateway);
  if (!AvailabilityZone) skip('the cloud has no shared network with groups');
  const instance = await launch(gateway, { Placement: { AvailabilityZone } });
  await gateway.ec2.modifyInstanceAttribute({ InstanceId: instance.InstanceId, ...OFF });
  expect((await describeInstance(gateway, instance.InstanceId)).SourceDestCheck).toBe(false);
  expect(await disclosuresOf(gateway, instance)).toMatchObject({ 'source-dest-check': 'on' });
});
