import { expect, it } from 'vitest';
import { expectError } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { describeInstance, launch } from '../support/instances.ts';
import { makeGroup, makeSubnet, makeVpc, tcp } from '../support/networks.ts';
import { disclosuresOf } from '../support/router.ts';
import { makeTable, needVpcs } from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);

/** Gives the first four groups of a /64 in the VPC's range. */
async function makeDualStackVpc() {
  const { Vpc } = await gateway.ec2.createVpc({ CidrBlock: '10.0.0.0/16', AmazonProvidedIpv6CidrBlock: true });
  afterTest(() => gateway.ec2.deleteVpc({ VpcId: Vpc.VpcId }));
  const prefix = Vpc.Ipv6CidrBlockAssociationSet[0].Ipv6CidrBlock.replace('/56', '');
  return { VpcId: Vpc.VpcId, prefix, Ipv6CidrBlock: `${prefix}/64` };
}

it("an instance's IPv6 addresses read back, with its subnet's DNS options, and say that they carry nothing", async () => {
  const { ec2 } = gateway;
  const { VpcId, prefix, Ipv6CidrBlock } = await makeDualStackVpc();
  const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24', Ipv6CidrBlock });
  const plain = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' });
  await ec2.modifySubnetAttribute({ SubnetId, EnableResourceNameDnsAAAARecordOnLaunch: { Value: true } });
  await expectError(
    launch(gateway, { SubnetId: plain, Ipv6AddressCount: 1 }),
    'InvalidParameterValue',
    /no IPv6 range/,
  );

  const instance = await launch(gateway, { SubnetId, Ipv6AddressCount: 1 });
  const [{ NetworkInterfaceId, Ipv6Addresses }] = instance.NetworkInterfaces;
  const [first, second] = [Ipv6Addresses[0].Ipv6Address, `${prefix}9`];
  expect(instance.PrivateDnsNameOptions.EnableResourceNameDnsAAAARecord).toBe(true);
  expect(await disclosuresOf(gateway, instance)).toMatchObject({ ipv6: 'not-routed' });

  const assign = (...ips) => ec2.assignIpv6Addresses({ NetworkInterfaceId, Ipv6Addresses: ips });
  await expectError(assign(first), 'InvalidIPAddress.InUse');
  await expectError(assign('2001:db8::1'), 'InvalidParameterValue', /not an address of the subnet/);
  await expectError(assign('10.0.1.9'), 'InvalidParameterValue', /not an IPv6 address/);
  await assign(second);
  await ec2.unassignIpv6Addresses({ NetworkInterfaceId, Ipv6Addresses: [first] });
  const now = await describeInstance(gateway, instance.InstanceId);
  expect(now.Ipv6Address).toBe(second);
  expect(now.NetworkInterfaces[0].Ipv6Addresses).toMatchObject([{ Ipv6Address: second }]);

  const [{ AssociationId }] = (await ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets[0]
    .Ipv6CidrBlockAssociationSet;
  await expectError(ec2.disassociateSubnetCidrBlock({ AssociationId }), 'InvalidCidrBlock.InUse');
});

it('a subnet without IPv4 takes a route table, stays empty, and leaves its neighbours working', async () => {
  const { ec2 } = gateway;
  const { VpcId, Ipv6CidrBlock } = await makeDualStackVpc();
  const SubnetId = await makeSubnet(gateway, { VpcId, Ipv6CidrBlock, Ipv6Native: true });
  const [subnet] = (await ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets;
  expect([subnet.Ipv6Native, subnet.CidrBlock, subnet.AvailableIpAddressCount]).toEqual([true, undefined, 0]);
  const { AssociationId } = await ec2.associateRouteTable({ SubnetId, RouteTableId: await makeTable(gateway, VpcId) });
  afterTest(() => ec2.disassociateRouteTable({ AssociationId }));
  await expectError(launch(gateway, { SubnetId }), 'UnsupportedOperation', /has only IPv6/);
  await expectError(ec2.createNetworkInterface({ SubnetId }), 'UnsupportedOperation', /has only IPv6/);
  const neighbour = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
  expect((await launch(gateway, { SubnetId: neighbour })).PrivateIpAddress).toBe('10.0.1.4');
});

it('a rule reads back as it was written, and is the same rule however it is spelled', async () => {
  const { ec2 } = gateway;
  const VpcId = await makeVpc(gateway);
  const from = (...ranges) => [{ ...tcp(22), IpRanges: [], Ipv6Ranges: ranges.map((CidrIpv6) => ({ CidrIpv6 })) }];
  const GroupId = await makeGroup(gateway, VpcId, from('::0/0', '2001:db8::1/64'));
  const [group] = (await ec2.describeSecurityGroups({ GroupIds: [GroupId] })).SecurityGroups;
  expect(group.IpPermissions).toMatchObject(from('::0/0', '2001:db8::/64'));
  const again = ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: from('::/0') });
  await expectError(again, 'InvalidPermission.Duplicate');

  const { NetworkAclId } = (await ec2.createNetworkAcl({ VpcId })).NetworkAcl;
  afterTest(() => ec2.deleteNetworkAcl({ NetworkAclId }));
  const entry = {
    RuleNumber: 1,
    Egress: true,
    RuleAction: 'deny',
    Protocol: '58',
    Ipv6CidrBlock: '::0/0',
    IcmpTypeCode: { Type: 0, Code: 0 },
    PortRange: { From: 8, To: 0 },
  };
  await ec2.createNetworkAclEntry({ NetworkAclId, ...entry });
  expect((await ec2.describeNetworkAcls({ NetworkAclIds: [NetworkAclId] })).NetworkAcls[0].Entries[0]).toEqual(entry);
});
