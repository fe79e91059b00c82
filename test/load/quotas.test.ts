import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import aws4 from 'aws4';
import { request } from 'undici';
import { describe, expect, it } from 'vitest';
import { QUOTAS } from '../../mappings/quotas.ts';
import { expectError } from '../support/expect.ts';
import { afterTest, startGateway, uniqueName, useGateway } from '../support/gateway.ts';
import { launch } from '../support/instances.ts';
import { attachInternet, makeGroup, makePublicSubnet, makeSubnet, makeVpc, tcp } from '../support/networks.ts';
import { longestTurn } from './event-loop.ts';

const LIMIT = 3;
const keep = () => {};
const Type = 'ipsec.1';

const gateway = useGateway({
  sandbox: {},
  config: { quotas: Object.fromEntries(Object.keys(QUOTAS).map((name) => [name, LIMIT])) },
});

/** For each quota, a request that adds the nth of its kind. */
function requestsIn({ ec2, client }, { VpcId, SubnetId, RouteTableId, GatewayId, NetworkAclId, GroupId }) {
  const entry = { NetworkAclId, Egress: false, Protocol: '-1', RuleAction: 'allow', CidrBlock: '0.0.0.0/0' };
  return {
    vpcs: () => ec2.createVpc({ CidrBlock: '10.0.0.0/16' }),
    ranges: (n) => ec2.associateVpcCidrBlock({ VpcId, CidrBlock: `10.${n}.0.0/16` }),
    subnets: (n) => ec2.createSubnet({ VpcId, CidrBlock: `10.0.${n}.0/24` }),
    routeTables: () => ec2.createRouteTable({ VpcId }),
    routes: (n) => ec2.createRoute({ RouteTableId, GatewayId, DestinationCidrBlock: `192.0.2.${n}/32` }),
    networkAcls: () => ec2.createNetworkAcl({ VpcId }),
    networkAclEntries: (n) => ec2.createNetworkAclEntry({ ...entry, RuleNumber: n }),
    securityGroupRules: (n) => ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(n)] }),
    networkInterfaces: () => ec2.createNetworkInterface({ SubnetId }),
    prefixLists: () => ec2.createManagedPrefixList({ PrefixListName: 'list', AddressFamily: 'IPv4', MaxEntries: 1 }),
    internetGateways: () => ec2.createInternetGateway({}),
    dhcpOptions: () => ec2.createDhcpOptions({ DhcpConfigurations: [{ Key: 'domain-name', Values: ['example.org'] }] }),
    customerGateways: (n) => ec2.createCustomerGateway({ Type, PublicIp: `192.0.2.${n}` }),
    vpnGateways: () => ec2.createVpnGateway({ Type }),
    keyPairs: (n) => ec2.createKeyPair({ KeyName: `key-${n}`, KeyType: 'ed25519' }),
    launchTemplates: (n) =>
      ec2.createLaunchTemplate({ LaunchTemplateName: `web-${n}`, LaunchTemplateData: { KeyName: 'k' } }),
    instanceProfiles: (n) => client('iam').createInstanceProfile({ InstanceProfileName: `web-${n}` }),
    securityGroups: () => ec2.createSecurityGroup({ VpcId, GroupName: uniqueName('group'), Description: 'test' }),
  };
}

describe('a quota', () => {
  it('cannot be raced past, and its error names the setting', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway, '10.0.0.0/16', keep);
    const requests = requestsIn(gateway, {
      VpcId,
      SubnetId: await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.0.0/24' }, keep),
      GatewayId: await attachInternet(gateway, VpcId, keep),
      GroupId: await makeGroup(gateway, VpcId, [], keep),
      RouteTableId: (await ec2.createRouteTable({ VpcId })).RouteTable.RouteTableId,
      NetworkAclId: (await ec2.createNetworkAcl({ VpcId })).NetworkAcl.NetworkAclId,
    });
    for (const [name, add] of Object.entries(requests)) {
      const outcomes = await Promise.allSettled([1, 2, 3, 4].map(add));
      const errors = outcomes.flatMap(({ reason }) => reason ?? []);
      expect(errors.length, name).toBeGreaterThan(0);
      for (const error of errors) {
        expect(error.name, name).toContain(QUOTAS[name].code);
        expect(error.message).toContain(`quotas.${name}.`);
      }
    }
    expect((await ec2.describeVpcs({})).Vpcs.filter(({ IsDefault }) => !IsDefault)).toHaveLength(LIMIT);
  });

  it('leaves an account that is over it with what it has, to change and delete', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'quotas-'));
    afterTest(() => rmSync(folder, { recursive: true }));
    const database = join(folder, 'store.db');
    const before = await startGateway({ beside: gateway, config: { database } });
    const VpcId = await makeVpc(before, '10.0.0.0/16', keep);
    const GroupId = await makeGroup(before, VpcId, [tcp(1), tcp(2), tcp(3)], keep);
    await before.close();

    const after = await startGateway({
      beside: gateway,
      config: { database, quotas: { vpcs: 0, securityGroupRules: 1 } },
    });
    afterTest(() => after.close());
    await after.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(1)] });
    await makeSubnet(after, { VpcId, CidrBlock: '10.0.0.0/24' }, keep);
    const oneMore = after.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(1)] });
    await expectError(oneMore, 'RulesPerSecurityGroupLimitExceeded');
  });
});

describe('a group with the most rules', () => {
  it('is compiled without holding the event loop for 100 ms', async () => {
    const own = await startGateway({ sandbox: {} });
    afterTest(() => own.close());
    const { VpcId, SubnetId } = await makePublicSubnet(own, keep);
    const GroupId = await makeGroup(own, VpcId, [], keep);
    const spec = { DeviceIndex: 0, SubnetId, Groups: [GroupId], AssociatePublicIpAddress: true };
    await launch(own, { NetworkInterfaces: [spec] }, keep);
    const cidrs = Array.from({ length: 499 }, (_, n) => `198.${18 + (n >> 8)}.${n % 256}.7/32`);
    // The SDK shares this event loop, and takes longer over such a request than the gateway does.
    const { host } = new URL(own.url);
    const body = new URLSearchParams({
      Action: 'AuthorizeSecurityGroupIngress',
      Version: '2016-11-15',
      GroupId,
      'IpPermissions.1.IpProtocol': '-1',
      ...Object.fromEntries(cidrs.map((cidr, n) => [`IpPermissions.1.IpRanges.${n + 1}.CidrIp`, cidr])),
    }).toString();
    const keys = { accessKeyId: own.keys.key, secretAccessKey: own.keys.secret };
    const { headers } = aws4.sign({ host, method: 'POST', service: 'ec2', region: 'us-east-1', body }, keys);
    let answer;
    const longest = await longestTurn(async () => (answer = await request(own.url, { method: 'POST', headers, body })));
    expect(answer.statusCode, await answer.body.text()).toBe(200);
    expect(longest).toBeLessThan(100);
  });
});
