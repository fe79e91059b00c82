import { beforeEach, describe, expect, it } from 'vitest';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { launch } from '../support/instances.ts';
import {
  attachInternet,
  makeAddress,
  makePublicSubnet,
  makeSubnet,
  makeVpc,
  routeOut,
  rowOf,
  tierAcl,
} from '../support/networks.ts';
import { deleteNat, mainTableOf, makeNat, needFeature, needVpcs, STRANGER, untilNat } from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);
beforeEach(() => needFeature(gateway, 'sourceNatAddress'));

async function routerAddresses(subnetId) {
  const { vpcid } = await rowOf(gateway, 'listNetworks', subnetId);
  return (await gateway.cloud.list('listPublicIpAddresses')).filter((row) => row.vpcid === vpcid);
}

const sourceNatOf = async (subnetId) => (await routerAddresses(subnetId)).find((row) => row.issourcenat).ipaddress;

const elasticIps = async () =>
  (await gateway.ec2.describeAddresses({})).Addresses.map(({ PublicIp }) => PublicIp).sort();

describe('NAT gateways', () => {
  it('make their Elastic IP the source NAT, and free it when deleted', async () => {
    const { ec2 } = gateway;
    // The router's own address gets a mark, which would stay for its next holder when the VPC goes.
    afterTest(() =>
      eventually(async () =>
        expect(await gateway.cloud.list('listTags', { resourcetype: 'PublicIpAddress' })).toEqual([]),
      ),
    );
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    await launch(gateway, { SubnetId });
    const [own, held] = [await sourceNatOf(SubnetId), await elasticIps()];
    const request = {
      SubnetId,
      AllocationId,
      ClientToken: 'once',
      TagSpecifications: tagged('natgateway', { Name: 'out' }),
    };
    const nat = await makeNat(gateway, request);
    const { NatGatewayId } = nat;
    expect(nat).toMatchObject({
      VpcId,
      SubnetId,
      ConnectivityType: 'public',
      NatGatewayAddresses: [{ AllocationId, PublicIp }],
    });
    expect(tagsOf(nat.Tags)).toEqual({ Name: 'out' });
    expect((await ec2.createNatGateway(request)).NatGateway.NatGatewayId).toBe(NatGatewayId);
    expect((await ec2.describeNatGateways({ Filter: filters({ 'vpc-id': 'vpc-00000000' }) })).NatGateways).toEqual([]);
    expect([await sourceNatOf(SubnetId), await elasticIps()]).toEqual([PublicIp, held]);

    const [{ AssociationId }] = (await ec2.describeAddresses({ AllocationIds: [AllocationId] })).Addresses;
    expect(AssociationId).toBe(nat.NatGatewayAddresses[0].AssociationId);
    await expectError(ec2.releaseAddress({ AllocationId }), 'InvalidIPAddress.InUse');
    await expectError(ec2.createNatGateway({ SubnetId, AllocationId }), 'Resource.AlreadyAssociated');
    await expectError(ec2.deleteSubnet({ SubnetId }), 'DependencyViolation');

    await deleteNat(gateway, NatGatewayId);
    expect([await sourceNatOf(SubnetId), await elasticIps()]).toEqual([own, held]);
    await expectError(ec2.disassociateAddress({ AssociationId }), 'InvalidAssociationID.NotFound');
    await ec2.releaseAddress({ AllocationId });
  });

  it('lead out only as far as their own subnet does, and never in', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const [outer, inner] = [
      await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' }),
      await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' }),
    ];
    const GatewayId = await attachInternet(gateway, VpcId);
    const { AllocationId } = await makeAddress(gateway);
    await launch(gateway, { SubnetId: inner });
    const { NatGatewayId } = await makeNat(gateway, { SubnetId: outer, AllocationId });
    await routeOut(gateway, VpcId, inner, { NatGatewayId });
    const flows = async () => {
      const passes = await tierAcl(gateway, inner);
      return [passes('Egress', STRANGER, 443), passes('Egress', '203.0.113.7', 443), passes('Ingress', STRANGER, 443)];
    };
    expect(await flows()).toEqual([false, false, false]);

    const { RouteTableId } = await mainTableOf(gateway, VpcId);
    await ec2.createRoute({ RouteTableId, DestinationCidrBlock: '198.51.100.0/24', GatewayId });
    expect(await flows()).toEqual([true, false, false]);
    await expectError(ec2.detachInternetGateway({ InternetGatewayId: GatewayId, VpcId }), 'DependencyViolation');

    await deleteNat(gateway, NatGatewayId);
    expect(await flows()).toEqual([false, false, false]);
    const { RouteTables } = await ec2.describeRouteTables({
      Filters: filters({ 'route.nat-gateway-id': NatGatewayId }),
    });
    expect(RouteTables[0].Routes[1].State).toBe('blackhole');
  });

  it("are deleted even if the router's own address was released in CloudStack", async () => {
    const { SubnetId } = await makePublicSubnet(gateway);
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    const held = await elasticIps();
    await launch(gateway, { SubnetId });
    const { NatGatewayId } = await makeNat(gateway, { SubnetId, AllocationId });
    const spare = (await routerAddresses(SubnetId)).find((row) => !row.issourcenat);
    await gateway.cloud.call('disassociateIpAddress', { id: spare.id });
    await deleteNat(gateway, NatGatewayId);
    expect(await sourceNatOf(SubnetId)).not.toBe(PublicIp);
    expect(await elasticIps()).toEqual(held);
  });

  it('can be several, which leave by one address that the router starts with', async () => {
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const inner = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' });
    const [first, second] = [await makeAddress(gateway), await makeAddress(gateway)];
    const carrier = await makeNat(gateway, { SubnetId, AllocationId: first.AllocationId });
    const other = await makeNat(gateway, { SubnetId, AllocationId: second.AllocationId });
    expect([tagsOf(carrier.Tags), tagsOf(other.Tags)]).toEqual([{}, { 'aws:cloudstack:nat-address': 'shared' }]);
    await routeOut(gateway, VpcId, inner, { NatGatewayId: other.NatGatewayId });
    await launch(gateway, { SubnetId: inner });
    // With no address of its own, the router cannot have been restarted to change it.
    expect((await routerAddresses(inner)).map(({ ipaddress }) => ipaddress)).toEqual([first.PublicIp]);
    expect((await tierAcl(gateway, inner))('Egress', STRANGER, 443)).toBe(true);

    await deleteNat(gateway, carrier.NatGatewayId);
    expect(await sourceNatOf(inner)).toBe(second.PublicIp);
    expect(tagsOf((await untilNat(gateway, other.NatGatewayId, 'available')).Tags)).toEqual({});
  });

  it('can be deleted while pending', async () => {
    const { SubnetId } = await makePublicSubnet(gateway);
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    await launch(gateway, { SubnetId });
    const { NatGatewayId, State } = (await gateway.ec2.createNatGateway({ SubnetId, AllocationId })).NatGateway;
    expect(State).toBe('pending');
    await gateway.ec2.deleteNatGateway({ NatGatewayId });
    expect((await untilNat(gateway, NatGatewayId, 'deleted')).DeleteTime).toBeInstanceOf(Date);
    expect(await sourceNatOf(SubnetId)).not.toBe(PublicIp);
  });

  it('refuse what CloudStack has no counterpart for', async () => {
    const { ec2 } = gateway;
    const [{ SubnetId }] = (await ec2.describeSubnets({ Filters: filters({ 'default-for-az': 'true' }) })).Subnets;
    const { AllocationId } = await makeAddress(gateway);
    await expectError(ec2.createNatGateway({ SubnetId, AllocationId }), 'UnsupportedOperation', /SubnetId/);
    await expectError(
      ec2.createNatGateway({ SubnetId, ConnectivityType: 'private' }),
      'UnsupportedOperation',
      /ConnectivityType/,
    );
    await expectError(ec2.createNatGateway({ SubnetId }), 'MissingParameter', /AllocationId/);
    await expectError(ec2.deleteNatGateway({ NatGatewayId: 'nat-00000000' }), 'NatGatewayNotFound');
  });
});
