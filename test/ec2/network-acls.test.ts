import { describe, expect, it } from 'vitest';
import { expectError, filters } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { idOf, launch } from '../support/instances.ts';
import { makeGroup, makePublicSubnet, makeVpc, tcp, tierAcl } from '../support/networks.ts';
import { makeCloudNetwork, makeCloudVpc, needVpcs, STRANGER } from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);

const aclWith = async (byName) => (await gateway.ec2.describeNetworkAcls({ Filters: filters(byName) })).NetworkAcls[0];

const lines = ({ Entries }) =>
  Entries.map(({ Egress, RuleNumber, RuleAction, Protocol, CidrBlock, Ipv6CidrBlock, PortRange }) =>
    [Egress ? 'out' : 'in', RuleNumber, RuleAction, Protocol, CidrBlock ?? Ipv6CidrBlock, PortRange?.From]
      .join(' ')
      .trim(),
  );

const [DENY_OUT, DENY_IN] = ['out 32767 deny -1 0.0.0.0/0', 'in 32767 deny -1 0.0.0.0/0'];

async function makeAcl(VpcId) {
  const { NetworkAclId } = (await gateway.ec2.createNetworkAcl({ VpcId })).NetworkAcl;
  afterTest(() => gateway.ec2.deleteNetworkAcl({ NetworkAclId }));
  const entry = (RuleNumber, more) => ({
    ...{ NetworkAclId, RuleNumber, Egress: false, RuleAction: 'allow', Protocol: '6' },
    ...{ CidrBlock: '0.0.0.0/0', PortRange: { From: 443, To: 443 }, ...more },
  });
  return { NetworkAclId, entry };
}

describe('network ACLs', () => {
  it('read back their entries, and refuse bad ones', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const standard = await aclWith({ 'vpc-id': VpcId, default: 'true' });
    expect(lines(standard)).toEqual(['out 100 allow -1 0.0.0.0/0', DENY_OUT, 'in 100 allow -1 0.0.0.0/0', DENY_IN]);
    await expectError(ec2.deleteNetworkAcl({ NetworkAclId: standard.NetworkAclId }), 'InvalidParameterValue');

    const { NetworkAclId, entry } = await makeAcl(VpcId);
    await ec2.createNetworkAclEntry(entry(20));
    await ec2.createNetworkAclEntry(
      entry(20, { Egress: true, Protocol: '-1', CidrBlock: undefined, Ipv6CidrBlock: '::/0' }),
    );
    await ec2.createNetworkAclEntry(entry(10, { Protocol: '1', IcmpTypeCode: { Type: 8, Code: -1 } }));
    await ec2.replaceNetworkAclEntry(entry(20, { RuleAction: 'deny' }));
    await expectError(ec2.createNetworkAclEntry(entry(20)), 'NetworkAclEntryAlreadyExists');
    await expectError(ec2.replaceNetworkAclEntry(entry(30)), 'InvalidNetworkAclEntry.NotFound');
    await expectError(ec2.createNetworkAclEntry(entry(30, { Protocol: '1' })), 'MissingParameter');
    for (const bad of [
      { RuleNumber: 32767 },
      { RuleAction: 'drop' },
      { PortRange: undefined },
      { CidrBlock: '10/8' },
    ]) {
      await expectError(ec2.createNetworkAclEntry(entry(30, bad)), 'InvalidParameterValue');
    }
    await expectError(ec2.deleteVpc({ VpcId }), 'DependencyViolation');

    const acl = await aclWith({ 'network-acl-id': NetworkAclId, 'entry.icmp.type': '8', 'entry.protocol': 'tcp' });
    expect(lines(acl)).toEqual([
      'out 20 allow -1 ::/0',
      DENY_OUT,
      'in 10 allow 1 0.0.0.0/0 443',
      'in 20 deny 6 0.0.0.0/0 443',
      DENY_IN,
    ]);
  });

  it('admit a connection only with its replies, lowest number first', async () => {
    const { ec2 } = gateway;
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const Groups = [await makeGroup(gateway, VpcId, [tcp(443)])];
    await launch(gateway, {
      NetworkInterfaces: [{ DeviceIndex: 0, SubnetId, Groups, AssociatePublicIpAddress: true }],
    });
    const admits = async (source = STRANGER) => (await tierAcl(gateway, SubnetId))('Ingress', source, 443);
    const { NetworkAclId, entry } = await makeAcl(VpcId);
    const standard = await aclWith({ 'association.subnet-id': SubnetId });
    const AssociationId = standard.Associations[0].NetworkAclAssociationId;
    const { NewAssociationId } = await ec2.replaceNetworkAclAssociation({ AssociationId, NetworkAclId });
    await expectError(
      ec2.replaceNetworkAclAssociation({ AssociationId, NetworkAclId }),
      'InvalidAssociationID.NotFound',
    );
    await expectError(ec2.deleteNetworkAcl({ NetworkAclId }), 'DependencyViolation');

    await ec2.createNetworkAclEntry(entry(100));
    await ec2.createNetworkAclEntry(entry(101, { CidrBlock: undefined, Ipv6CidrBlock: '::/0' }));
    expect(await admits()).toBe(false);
    const replies = (To) => entry(100, { Egress: true, PortRange: { From: 1024, To } });
    await expectError(ec2.createNetworkAclEntry(replies(40_000)), 'UnsupportedOperation', /replies/);
    await ec2.createNetworkAclEntry(replies(65_535));
    await ec2.createNetworkAclEntry(entry(50, { RuleAction: 'deny', CidrBlock: '198.51.100.0/24' }));
    expect([await admits(), await admits('203.0.113.7')]).toEqual([false, true]);
    await ec2.deleteNetworkAclEntry({ NetworkAclId, RuleNumber: 100, Egress: false });
    expect(await admits('203.0.113.7')).toBe(false);

    await ec2.replaceNetworkAclAssociation({ AssociationId: NewAssociationId, NetworkAclId: standard.NetworkAclId });
    expect(await admits()).toBe(true);
  });

  it('show the lists of tiers that were made in CloudStack, read-only', async () => {
    const { ec2, cloud } = gateway;
    const vpcid = await makeCloudVpc(gateway);
    const { id: aclid } = await cloud.call('createNetworkACLList', { vpcid, name: uniqueName('list') });
    const ssh = { protocol: 'tcp', startport: 22, endport: 22, traffictype: 'Ingress', action: 'Allow' };
    await cloud.call('createNetworkACL', { aclid, number: 5, cidrlist: '192.0.2.0/24,203.0.113.0/24', ...ssh });
    const [allowAll] = await cloud.list('listNetworkACLLists', { name: 'default_allow' });
    const own = await makeCloudNetwork(gateway, { vpcid, aclid, gateway: '10.77.1.1' });
    const open = await makeCloudNetwork(gateway, { vpcid, aclid: allowAll.id, gateway: '10.77.2.1' });

    const acl = await aclWith({ 'association.subnet-id': idOf('subnet', own) });
    expect(lines(acl)).toEqual([
      'out 1 allow -1 0.0.0.0/0',
      DENY_OUT,
      'in 5 allow 6 192.0.2.0/24 22',
      'in 6 allow 6 203.0.113.0/24 22',
      DENY_IN,
    ]);
    expect(lines(await aclWith({ 'association.subnet-id': idOf('subnet', open) }))).toContainEqual(
      expect.stringMatching(/^in \d allow -1 0.0.0.0\/0$/),
    );
    await expectError(
      ec2.deleteNetworkAclEntry({ NetworkAclId: acl.NetworkAclId, RuleNumber: 5, Egress: false }),
      'OperationNotPermitted',
    );
  });

  it("show an isolated network's firewall and egress rules", async () => {
    const { cloud } = gateway;
    const networkid = await makeCloudNetwork(gateway, { gateway: '10.78.0.1' });
    const { id: ipaddressid } = await cloud.call('associateIpAddress', { networkid });
    const port = (number) => ({ protocol: 'tcp', startport: number, endport: number });
    await cloud.call('createFirewallRule', { ipaddressid, cidrlist: '192.0.2.0/24', ...port(22) });
    await cloud.call('createEgressFirewallRule', { networkid, destcidrlist: '203.0.113.0/24', ...port(443) });
    expect(lines(await aclWith({ 'association.subnet-id': idOf('subnet', networkid) }))).toEqual([
      'out 1 allow 6 203.0.113.0/24 443',
      DENY_OUT,
      'in 1 allow 6 192.0.2.0/24 22',
      DENY_IN,
    ]);
  });
});
