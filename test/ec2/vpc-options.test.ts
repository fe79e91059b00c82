import { describe, expect, it } from 'vitest';
import { expectError, tagsOf } from '../support/expect.ts';
import { afterTest, startGateway, useGateway } from '../support/gateway.ts';
import { describeInstance, launch } from '../support/instances.ts';
import {
  attachInternet,
  makeGroup,
  makePublicSubnet,
  makeSubnet,
  makeVpc,
  rowOf,
  tcp,
  tierAcl,
} from '../support/networks.ts';
import { mainTableOf, needVpcs } from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);

const readVpc = async (id) => (await gateway.ec2.describeVpcs({ VpcIds: [id] })).Vpcs[0];

describe('a second range', () => {
  it('takes subnets whose instances reach the first, and nothing between the two', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const add = (CidrBlock) => ec2.associateVpcCidrBlock({ VpcId, CidrBlock });
    const { AssociationId } = (await add('10.2.0.0/16')).CidrBlockAssociation;
    afterTest(() => ec2.disassociateVpcCidrBlock({ AssociationId }));
    await expectError(add('10.2.8.0/24'), 'CidrConflict');
    await expectError(add('192.168.0.0/16'), 'UnsupportedOperation', /one private range/);
    expect((await mainTableOf(gateway, VpcId)).Routes.map((route) => route.DestinationCidrBlock)).toEqual([
      '10.0.0.0/16',
      '10.2.0.0/16',
    ]);
    const first = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    const second = await makeSubnet(gateway, { VpcId, CidrBlock: '10.2.1.0/24' });
    await expectError(makeSubnet(gateway, { VpcId, CidrBlock: '10.1.1.0/24' }), 'InvalidSubnet.Range');
    await expectError(ec2.disassociateVpcCidrBlock({ AssociationId }), 'InvalidCidrBlock.InUse');

    const SecurityGroupIds = [await makeGroup(gateway, VpcId, [tcp(22, '10.0.0.0/8')])];
    const [near, far] = await Promise.all(
      [first, second].map((SubnetId) => launch(gateway, { SubnetId, SecurityGroupIds })),
    );
    expect((await rowOf(gateway, 'listVPCs', VpcId)).cidr).toBe('10.0.0.0/14');
    const passes = await tierAcl(gateway, second);
    expect(far.PrivateIpAddress).toMatch(/^10\.2\.1\./);
    expect([passes('Egress', near.PrivateIpAddress, 22), passes('Ingress', near.PrivateIpAddress, 22)]).toEqual([
      true,
      true,
    ]);
    expect(passes('Egress', '10.1.0.9', 22)).toBe(false);
    await expectError(add('10.4.0.0/16'), 'UnsupportedOperation', /before launching/);
  });
});

describe('a range that is not private', () => {
  async function launchIn(cloud) {
    const VpcId = await makeVpc(cloud, '172.0.0.0/16');
    return launch(cloud, { SubnetId: await makeSubnet(cloud, { VpcId, CidrBlock: '172.0.1.0/24' }) });
  }

  it('names the setting when a stock cloud refuses its first instance', () =>
    expectError(launchIn(gateway), 'InvalidVpc.Range', /allow\.non\.rfc1918\.compliant\.ips/));

  it('works where the operator allows it', async () => {
    const lenient = await startGateway({ sandbox: { settings: { 'allow.non.rfc1918.compliant.ips': 'true' } } });
    afterTest(lenient.close);
    expect((await launchIn(lenient)).PrivateIpAddress).toBe('172.0.1.4');
  });
});

describe('a dual-stack VPC', () => {
  it('reads back its IPv6, says that it is not routed, and opens nothing for it', async () => {
    const { ec2 } = gateway;
    const { Vpc } = await ec2.createVpc({ CidrBlock: '10.0.0.0/16', AmazonProvidedIpv6CidrBlock: true });
    const [{ VpcId }, { Ipv6CidrBlock: range, AssociationId }] = [Vpc, ...Vpc.Ipv6CidrBlockAssociationSet];
    afterTest(() => ec2.deleteVpc({ VpcId }));
    expect(range).toMatch(/^fd.*::\/56$/);
    const Ipv6CidrBlock = range.replace('/56', '/64');
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24', Ipv6CidrBlock });
    await expectError(
      makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24', Ipv6CidrBlock }),
      'InvalidSubnet.Conflict',
    );
    await expectError(ec2.disassociateVpcCidrBlock({ AssociationId }), 'InvalidCidrBlock.InUse');
    await ec2.modifySubnetAttribute({ SubnetId, AssignIpv6AddressOnCreation: { Value: true } });
    const { EgressOnlyInternetGatewayId } = (await ec2.createEgressOnlyInternetGateway({ VpcId }))
      .EgressOnlyInternetGateway;
    afterTest(() => ec2.deleteEgressOnlyInternetGateway({ EgressOnlyInternetGatewayId }));
    const route = { DestinationIpv6CidrBlock: '::/0', EgressOnlyInternetGatewayId };
    await ec2.createRoute({ RouteTableId: (await mainTableOf(gateway, VpcId)).RouteTableId, ...route });

    const [subnet] = (await ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets;
    const table = await mainTableOf(gateway, VpcId);
    expect(subnet).toMatchObject({
      AssignIpv6AddressOnCreation: true,
      Ipv6CidrBlockAssociationSet: [{ Ipv6CidrBlock }],
    });
    expect(table.Routes.slice(1)).toMatchObject([{ DestinationIpv6CidrBlock: range }, { ...route, State: 'active' }]);
    for (const { Tags } of [await readVpc(VpcId), subnet, table]) {
      expect(tagsOf(Tags)).toEqual({ 'aws:cloudstack:ipv6': 'not-routed' });
    }
    expect((await launch(gateway, { SubnetId })).NetworkInterfaces[0].Ipv6Addresses).toEqual([]);
    expect((await tierAcl(gateway, SubnetId))('Egress', '198.51.100.7', 443)).toBe(false);
  });
});

describe('the local route', () => {
  it('can be neither made again nor removed', async () => {
    const VpcId = await makeVpc(gateway);
    const route = {
      RouteTableId: (await mainTableOf(gateway, VpcId)).RouteTableId,
      DestinationCidrBlock: '10.0.0.0/16',
    };
    const GatewayId = await attachInternet(gateway, VpcId);
    await expectError(gateway.ec2.createRoute({ ...route, GatewayId }), 'RouteAlreadyExists');
    await expectError(gateway.ec2.deleteRoute(route), 'InvalidParameterValue', /cannot remove local route/);
  });
});

describe('DNS', () => {
  it("has a new VPC's DHCP options describe", async () => {
    const { DhcpOptionsId } = await readVpc(await makeVpc(gateway));
    expect((await gateway.ec2.describeDhcpOptions({ DhcpOptionsIds: [DhcpOptionsId] })).DhcpOptions).toMatchObject([
      { DhcpOptionsId, DhcpConfigurations: [{ Key: 'domain-name-servers', Values: [{ Value: 'AmazonProvidedDNS' }] }] },
    ]);
  });

  it('gives a public name only in a VPC with host names, and an instance names that can be connected to', async () => {
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const spec = { DeviceIndex: 0, SubnetId, PrivateIpAddress: '10.0.1.20', AssociatePublicIpAddress: true };
    const instance = await launch(gateway, { NetworkInterfaces: [spec] });
    expect(instance).toMatchObject({
      PublicDnsName: '',
      PrivateDnsName: '10.0.1.20',
      NetworkInterfaces: [{ PrivateDnsName: 'ip-10-0-1-20.ec2.internal' }],
    });
    await gateway.ec2.modifyVpcAttribute({ VpcId, EnableDnsHostnames: { Value: true } });
    expect((await describeInstance(gateway, instance.InstanceId)).PublicDnsName).toBe(instance.PublicIpAddress);
  });

  it('reads back and discloses the options that have no effect', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    await ec2.modifyVpcAttribute({ VpcId, EnableDnsSupport: { Value: false } });
    await ec2.modifySubnetAttribute({ SubnetId, PrivateDnsHostnameTypeOnLaunch: 'resource-name' });
    await ec2.modifySubnetAttribute({ SubnetId, EnableResourceNameDnsARecordOnLaunch: { Value: true } });
    const [subnet] = (await ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets;
    expect(subnet.PrivateDnsNameOptionsOnLaunch).toMatchObject({
      HostnameType: 'resource-name',
      EnableResourceNameDnsARecord: true,
    });
    expect(tagsOf(subnet.Tags)).toEqual({ 'aws:cloudstack:resource-names': 'unresolved' });
    expect((await ec2.describeVpcAttribute({ VpcId, Attribute: 'enableDnsSupport' })).EnableDnsSupport.Value).toBe(
      false,
    );
    expect(tagsOf((await readVpc(VpcId)).Tags)).toEqual({ 'aws:cloudstack:dns-resolver': 'on' });
  });
});

describe('what EC2 takes', () => {
  it('includes a permission without a peer beside a whole one', async () => {
    const empty = { ...tcp(23), IpRanges: [] };
    const GroupId = await makeGroup(gateway, await makeVpc(gateway), [empty, tcp(22)]);
    const [group] = (await gateway.ec2.describeSecurityGroups({ GroupIds: [GroupId] })).SecurityGroups;
    expect(group.IpPermissions).toMatchObject([tcp(22)]);
    await expectError(
      gateway.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [empty] }),
      'MissingParameter',
    );
  });

  it('includes AllowReassignment on a free address', async () => {
    const { ec2 } = gateway;
    const SubnetId = await makeSubnet(gateway, { VpcId: await makeVpc(gateway), CidrBlock: '10.0.1.0/24' });
    const assignToNew = async () => {
      const { NetworkInterfaceId } = (await ec2.createNetworkInterface({ SubnetId })).NetworkInterface;
      afterTest(() => ec2.deleteNetworkInterface({ NetworkInterfaceId }));
      return ec2.assignPrivateIpAddresses({
        NetworkInterfaceId,
        PrivateIpAddresses: ['10.0.1.90'],
        AllowReassignment: true,
      });
    };
    expect((await assignToNew()).AssignedPrivateIpAddresses).toEqual([{ PrivateIpAddress: '10.0.1.90' }]);
    await expectError(assignToNew(), 'UnsupportedOperation', /Unassign it there first/);
  });
});

describe('the parts of a VPN', () => {
  it('show as detached and deleted, for waiters', async () => {
    const { ec2 } = gateway;
    const [Type, VpcId] = ['ipsec.1', await makeVpc(gateway)];
    const { CustomerGatewayId } = (await ec2.createCustomerGateway({ Type, PublicIp: '192.0.2.77' })).CustomerGateway;
    const { VpnGatewayId } = (await ec2.createVpnGateway({ Type })).VpnGateway;
    const readGateway = async () => (await ec2.describeVpnGateways({ VpnGatewayIds: [VpnGatewayId] })).VpnGateways[0];
    await ec2.attachVpnGateway({ VpnGatewayId, VpcId });
    await ec2.detachVpnGateway({ VpnGatewayId, VpcId });
    expect((await readGateway()).VpcAttachments).toEqual([{ VpcId, State: 'detached' }]);
    const request = { Type, CustomerGatewayId, VpnGatewayId, Options: { StaticRoutesOnly: true } };
    const { VpnConnectionId, Options } = (await ec2.createVpnConnection(request)).VpnConnection;

    await ec2.deleteVpnConnection({ VpnConnectionId });
    await ec2.deleteVpnGateway({ VpnGatewayId });
    await ec2.deleteCustomerGateway({ CustomerGatewayId });
    const { VpnConnections } = await ec2.describeVpnConnections({ VpnConnectionIds: [VpnConnectionId] });
    const { CustomerGateways } = await ec2.describeCustomerGateways({ CustomerGatewayIds: [CustomerGatewayId] });
    expect([VpnConnections[0].State, (await readGateway()).State, CustomerGateways[0].State]).toEqual(
      Array(3).fill('deleted'),
    );
    expect(JSON.stringify(VpnConnections)).not.toContain(Options.TunnelOptions[0].PreSharedKey);
    await expectError(ec2.attachVpnGateway({ VpnGatewayId, VpcId }), 'InvalidVpnGatewayID.NotFound');
  });
});
