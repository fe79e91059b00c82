import { describe, expect, it } from 'vitest';
import { expectError, filters } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { launch } from '../support/instances.ts';
import { makeSubnet, makeVpc, rowOf } from '../support/networks.ts';
import { needVpcs } from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);

const create = (byKey) =>
  gateway.ec2.createDhcpOptions({
    DhcpConfigurations: Object.entries(byKey).map(([Key, Values]) => ({ Key, Values })),
  });

async function makeOptions(byKey) {
  const { DhcpOptionsId } = (await create(byKey)).DhcpOptions;
  afterTest(() => gateway.ec2.deleteDhcpOptions({ DhcpOptionsId }));
  return DhcpOptionsId;
}

async function networkOf(SubnetId) {
  if (!(await rowOf(gateway, 'listNetworks', SubnetId))) await launch(gateway, { SubnetId });
  return rowOf(gateway, 'listNetworks', SubnetId);
}

describe('DHCP option sets', () => {
  it('reach the networks of a VPC that has them before its first instance', async () => {
    const { ec2 } = gateway;
    const DhcpOptionsId = await makeOptions({
      'domain-name': ['corp.example'],
      'domain-name-servers': ['192.0.2.1', '192.0.2.2'],
    });
    expect((await ec2.describeDhcpOptions({ Filters: filters({ value: '192.0.2.2' }) })).DhcpOptions).toMatchObject([
      {
        DhcpOptionsId,
        DhcpConfigurations: [
          { Key: 'domain-name', Values: [{ Value: 'corp.example' }] },
          { Key: 'domain-name-servers', Values: [{ Value: '192.0.2.1' }, { Value: '192.0.2.2' }] },
        ],
      },
    ]);
    const VpcId = await makeVpc(gateway);
    await ec2.associateDhcpOptions({ DhcpOptionsId, VpcId });
    const subnet = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    const { networkdomain, vpcid } = await networkOf(subnet);
    expect(networkdomain).toBe('corp.example');
    expect(await gateway.cloud.list('listVPCs', { id: vpcid })).toMatchObject([
      { dns1: '192.0.2.1', dns2: '192.0.2.2' },
    ]);
    await expectError(ec2.deleteDhcpOptions({ DhcpOptionsId }), 'DependencyViolation');

    await ec2.associateDhcpOptions({ DhcpOptionsId: 'default', VpcId });
    expect((await ec2.describeVpcs({ VpcIds: [VpcId] })).Vpcs[0].DhcpOptionsId).toBe('default');
    const later = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' });
    for (const id of [subnet, later]) expect((await networkOf(id)).networkdomain).toBe('cloud.internal');
    await ec2.deleteDhcpOptions({ DhcpOptionsId });
  });

  it('change the domain of a VPC in use, but not its DNS servers', async () => {
    const { ec2 } = gateway;
    const domain = await makeOptions({ 'domain-name': ['late.example'], 'domain-name-servers': ['AmazonProvidedDNS'] });
    const servers = await makeOptions({ 'domain-name-servers': ['192.0.2.1'] });
    const VpcId = await makeVpc(gateway);
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    await launch(gateway, { SubnetId });
    await ec2.associateDhcpOptions({ DhcpOptionsId: domain, VpcId });
    await expectError(
      ec2.associateDhcpOptions({ DhcpOptionsId: servers, VpcId }),
      'UnsupportedOperation',
      /domain-name-servers/,
    );
    const later = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' });
    for (const id of [SubnetId, later]) expect((await networkOf(id)).networkdomain).toBe('late.example');
    expect((await ec2.describeVpcs({ VpcIds: [VpcId] })).Vpcs[0].DhcpOptionsId).toBe(domain);
  });

  it.each([
    [{ 'ntp-servers': ['192.0.2.1'] }, 'UnsupportedOperation', /ntp-servers/],
    [{ 'domain-name': ['a.example', 'b.example'] }, 'UnsupportedOperation', /domain-name/],
    [{ 'domain-name-servers': ['192.0.2.1,192.0.2.2,192.0.2.3'] }, 'UnsupportedOperation', /domain-name-servers/],
    [{ 'domain-name-servers': ['AmazonProvidedDNS', '192.0.2.1'] }, 'UnsupportedOperation', /domain-name-servers/],
    [{ 'domain-name-servers': ['resolver'] }, 'InvalidParameterValue', /resolver/],
    [{ 'domain-name': ['-x.example'] }, 'InvalidParameterValue', /domain-name/],
    [{ colour: ['red'] }, 'InvalidParameterValue', /colour/],
    [{}, 'MissingParameter', /DhcpConfiguration/],
  ])('refuse %j', (byKey, code, message) => expectError(create(byKey), code, message));
});
