import { describe, expect, it } from 'vitest';
import { expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { idOf, launch } from '../support/instances.ts';
import { attachInternet, makeGroup, makeSubnet, makeVpc, tcp, tierAcl } from '../support/networks.ts';
import {
  describeTable,
  mainTableOf,
  makeCloudVpc,
  makeTable,
  needFeature,
  needVpcs,
  STRANGER,
} from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);

const EVERYWHERE = { DestinationCidrBlock: '0.0.0.0/0' };

describe('internet gateways', () => {
  it('attach to one VPC at a time, and a VPC takes one', async () => {
    const { ec2 } = gateway;
    const [VpcId, other] = [await makeVpc(gateway), await makeVpc(gateway)];
    const TagSpecifications = tagged('internet-gateway', { Name: 'edge' });
    const { InternetGatewayId } = (await ec2.createInternetGateway({ TagSpecifications })).InternetGateway;
    await attachInternet(gateway, other);
    await expectError(ec2.attachInternetGateway({ InternetGatewayId, VpcId: other }), 'InvalidParameterValue');
    await ec2.attachInternetGateway({ InternetGatewayId, VpcId });

    const { InternetGateways } = await ec2.describeInternetGateways({
      Filters: filters({ 'attachment.vpc-id': VpcId }),
    });
    expect(InternetGateways).toMatchObject([{ InternetGatewayId, Attachments: [{ VpcId, State: 'available' }] }]);
    expect(tagsOf(InternetGateways[0].Tags)).toEqual({ Name: 'edge' });
    await expectError(ec2.attachInternetGateway({ InternetGatewayId, VpcId }), 'Resource.AlreadyAssociated');
    await expectError(ec2.detachInternetGateway({ InternetGatewayId, VpcId: other }), 'Gateway.NotAttached');
    await expectError(ec2.deleteInternetGateway({ InternetGatewayId }), 'DependencyViolation');
    await expectError(ec2.deleteVpc({ VpcId }), 'DependencyViolation');

    await ec2.detachInternetGateway({ InternetGatewayId, VpcId });
    await ec2.deleteInternetGateway({ InternetGatewayId });
    await expectError(ec2.deleteInternetGateway({ InternetGatewayId }), 'InvalidInternetGatewayID.NotFound');
  });

  it('come with the default VPC, which routes to its own', async () => {
    const [{ VpcId }] = (await gateway.ec2.describeVpcs({ Filters: filters({ 'is-default': 'true' }) })).Vpcs;
    const Filters = filters({ 'attachment.vpc-id': VpcId });
    const [{ InternetGatewayId }] = (await gateway.ec2.describeInternetGateways({ Filters })).InternetGateways;
    expect((await mainTableOf(gateway, VpcId)).Routes.at(-1)).toMatchObject({
      ...EVERYWHERE,
      GatewayId: InternetGatewayId,
      State: 'active',
    });
  });
});

describe('route tables', () => {
  it('open and close a subnet as routes and associations change', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    const GatewayId = await attachInternet(gateway, VpcId);
    const RouteTableId = await makeTable(gateway, VpcId);
    const Groups = [await makeGroup(gateway, VpcId, [tcp(443)])];
    await launch(gateway, {
      NetworkInterfaces: [{ DeviceIndex: 0, SubnetId, Groups, AssociatePublicIpAddress: true }],
    });
    const admits = async (source = STRANGER) => (await tierAcl(gateway, SubnetId))('Ingress', source, 443);

    await ec2.createRoute({ RouteTableId, DestinationCidrBlock: '198.51.100.0/24', GatewayId });
    expect(await admits()).toBe(false);
    const { AssociationId } = await ec2.associateRouteTable({ RouteTableId, SubnetId });
    expect([await admits(), await admits('203.0.113.7')]).toEqual([true, false]);
    await expectError(ec2.deleteRouteTable({ RouteTableId }), 'DependencyViolation');
    await expectError(ec2.detachInternetGateway({ InternetGatewayId: GatewayId, VpcId }), 'DependencyViolation');

    const main = await mainTableOf(gateway, VpcId);
    await expectError(
      ec2.associateRouteTable({ RouteTableId: main.RouteTableId, SubnetId }),
      'Resource.AlreadyAssociated',
    );
    const moved = await ec2.replaceRouteTableAssociation({ AssociationId, RouteTableId: main.RouteTableId });
    expect(await admits()).toBe(false);
    await expectError(ec2.disassociateRouteTable({ AssociationId }), 'InvalidAssociationID.NotFound');
    await ec2.disassociateRouteTable({ AssociationId: moved.NewAssociationId });

    const { NewAssociationId } = await ec2.replaceRouteTableAssociation({
      AssociationId: main.Associations[0].RouteTableAssociationId,
      RouteTableId,
    });
    afterTest(() =>
      ec2.replaceRouteTableAssociation({ AssociationId: NewAssociationId, RouteTableId: main.RouteTableId }),
    );
    expect(await admits()).toBe(true);
    await expectError(ec2.disassociateRouteTable({ AssociationId: NewAssociationId }), 'InvalidParameterValue');
    await ec2.deleteRoute({ RouteTableId, DestinationCidrBlock: '198.51.100.0/24' });
    expect(await admits()).toBe(false);
  });

  it('show a route to a detached gateway as a blackhole, until it is replaced', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const route = { RouteTableId: await makeTable(gateway, VpcId), ...EVERYWHERE };
    const first = await attachInternet(gateway, VpcId);
    await ec2.createRoute({ ...route, GatewayId: first });
    await ec2.detachInternetGateway({ InternetGatewayId: first, VpcId });
    expect((await describeTable(gateway, route.RouteTableId)).Routes).toMatchObject([
      { DestinationCidrBlock: '10.0.0.0/16', GatewayId: 'local', State: 'active', Origin: 'CreateRouteTable' },
      { GatewayId: first, State: 'blackhole', Origin: 'CreateRoute' },
    ]);
    const GatewayId = await attachInternet(gateway, VpcId);
    await expectError(ec2.createRoute({ ...route, GatewayId }), 'RouteAlreadyExists');
    await expectError(ec2.replaceRoute({ ...route, GatewayId: first }), 'InvalidParameterValue', /different networks/);
    await ec2.replaceRoute({ ...route, GatewayId });
    expect((await describeTable(gateway, route.RouteTableId)).Routes[1]).toMatchObject({ GatewayId, State: 'active' });
  });

  it('keep every one of many routes that arrive at once, and none that was refused', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const [RouteTableId, GatewayId] = [await makeTable(gateway, VpcId), await attachInternet(gateway, VpcId)];
    const create = (request) => ec2.createRoute({ RouteTableId, ...EVERYWHERE, ...request });
    await Promise.all(
      Array.from({ length: 10 }, (_, n) => create({ GatewayId, DestinationCidrBlock: `203.0.113.${n}/32` })),
    );

    await expectError(create({}), 'MissingParameter');
    await expectError(create({ GatewayId, DestinationCidrBlock: '10.0.1.0/24' }), 'InvalidParameterValue');
    await expectError(create({ GatewayId, DestinationCidrBlock: '10.1/16' }), 'InvalidParameterValue');
    await expectError(create({ GatewayId: 'igw-00000000' }), 'InvalidGatewayID.NotFound');
    await expectError(create({ GatewayId, NatGatewayId: 'nat-00000000' }), 'InvalidParameterCombination');
    for (const name of ['TransitGatewayId', 'VpcPeeringConnectionId']) {
      await expectError(create({ [name]: 'x-00000000' }), 'UnsupportedOperation', new RegExp(name));
    }
    await expectError(ec2.replaceRoute({ RouteTableId, ...EVERYWHERE, GatewayId }), 'InvalidParameterValue');
    await expectError(ec2.deleteRoute({ RouteTableId, ...EVERYWHERE }), 'InvalidRoute.NotFound');
    await expectError(ec2.deleteRoute({ RouteTableId, DestinationCidrBlock: '10.0.0.0/16' }), 'InvalidParameterValue');
    expect((await describeTable(gateway, RouteTableId)).Routes).toHaveLength(11);
  });

  it("show a CloudStack VPC's static routes, and do not change them", async () => {
    await needFeature(gateway, 'nextHopRoutes');
    const vpcid = await makeCloudVpc(gateway);
    await gateway.cloud.call('createStaticRoute', { vpcid, cidr: '192.168.7.0/24', nexthop: '10.77.1.9' });
    const { RouteTableId, Routes } = await mainTableOf(gateway, idOf('vpc', vpcid));
    expect(Routes.map(({ DestinationCidrBlock, State }) => `${DestinationCidrBlock} ${State}`)).toEqual([
      '10.77.0.0/16 active',
      '192.168.7.0/24 blackhole',
      '0.0.0.0/0 active',
    ]);
    await expectError(gateway.ec2.deleteRoute({ RouteTableId, ...EVERYWHERE }), 'OperationNotPermitted');
  });
});
