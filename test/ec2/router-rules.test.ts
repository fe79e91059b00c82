import { describe, expect, it } from 'vitest';
import { supports } from '../../src/cloudstack/releases.ts';
import { ACL_REASON } from '../../src/domain/network/state/marks.ts';
import { eventually } from '../support/expect.ts';
import { afterTest } from '../support/gateway.ts';
import { launch, launchAll } from '../support/instances.ts';
import {
  ALL_EGRESS,
  makeAddress,
  makeGroup,
  makePublicSubnet,
  makeSubnet,
  routeOut,
  rowOf,
  tcp,
  tierAcl,
} from '../support/networks.ts';
import { itemsOf, launchPublic, startBehindProxy, useGatewayBehindProxy } from '../support/router.ts';
import { makeNat, needFeature, needVpcs, STRANGER } from '../support/routing.ts';

// The ACL lists that the gateway writes, and how many updates of the router they cost.

const gateway = useGatewayBehindProxy();
needVpcs(gateway);

async function another(sandbox, config) {
  const other = await startBehindProxy({ sandbox, config });
  afterTest(other.close);
  return other;
}

const from = (GroupId, port) => ({ ...tcp(port), IpRanges: [], UserIdGroupPairs: [{ GroupId }] });
const ports = (count) => Array.from({ length: count }, (_, i) => tcp(1000 + 2 * i));
const ITEM_COMMANDS = ['createNetworkACL', 'updateNetworkACLItem', 'deleteNetworkACL', 'importNetworkACL'];

const itemEdits = ({ proxy }) => ITEM_COMMANDS.reduce((sum, command) => sum + proxy.count(command), 0);
const costOfSwap = async ({ cloud }) => ((await supports(cloud, 'aclSwapEmptiesList')) ? 2 : 1);

/** What `work` costs one tier. On a live cloud each item that differs counts as an update. */
async function costOf(via, subnetId, work) {
  const { id, aclid } = await rowOf(via, 'listNetworks', subnetId);
  const readItems = async () =>
    new Map((await via.cloud.list('listNetworkACLs', { aclid })).map((item) => [item.id, JSON.stringify(item)]));
  const [updatesBefore, before] = [via.sandbox?.routers.updates(id), await readItems()];
  await work();
  const isSwapped = (await rowOf(via, 'listNetworks', subnetId)).aclid !== aclid;
  if (via.sandbox) return { isSwapped, updates: via.sandbox.routers.updates(id) - updatesBefore };
  if (isSwapped) return { isSwapped, updates: await costOfSwap(via) };
  const after = await readItems();
  const ids = [...new Set([...before.keys(), ...after.keys()])];
  return { isSwapped, updates: ids.filter((each) => before.get(each) !== after.get(each)).length };
}

async function withPrivateSubnet(via, hasNat = false) {
  const front = await makePublicSubnet(via);
  const back = { ...front, SubnetId: await makeSubnet(via, { VpcId: front.VpcId, CidrBlock: '10.0.2.0/24' }) };
  if (hasNat) {
    const { NatGatewayId } = await makeNat(via, {
      SubnetId: front.SubnetId,
      AllocationId: (await makeAddress(via)).AllocationId,
    });
    await routeOut(via, back.VpcId, back.SubnetId, { NatGatewayId });
  }
  return { front, back };
}

/** A web server that may send only to port 443. */
async function withRestrictedEgress(via) {
  const place = await makePublicSubnet(via);
  const { GroupId } = await launchPublic(via, place, [tcp(80)]);
  await via.ec2.authorizeSecurityGroupEgress({ GroupId, IpPermissions: [tcp(443)] });
  await via.ec2.revokeSecurityGroupEgress({ GroupId, IpPermissions: [ALL_EGRESS] });
  const add = () => via.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: ports(5) });
  return { SubnetId: place.SubnetId, add };
}

const listsOf = async ({ cloud }) => (await cloud.list('listNetworkACLLists')).filter(({ vpcid }) => vpcid);

describe('the lists', () => {
  it("keep a sender from a neighbour's public address, with allows alone", async () => {
    const { front, back } = await withPrivateSubnet(gateway, true);
    const dbGroup = await makeGroup(gateway, back.VpcId);
    await launch(gateway, { SubnetId: back.SubnetId, SecurityGroupIds: [dbGroup] });
    const plain = await launchPublic(gateway, front, [tcp(80)]);
    let admin;
    const cost = await costOf(gateway, back.SubnetId, async () => {
      admin = await launchPublic(gateway, front, [tcp(80), from(dbGroup, 8080)]);
    });
    expect(cost.updates).toBeLessThanOrEqual(2);

    const passes = await tierAcl(gateway, back.SubnetId);
    const targets = [admin.PrivateIpAddress, plain.PrivateIpAddress, plain.PublicIpAddress, STRANGER];
    expect(targets.map((target) => passes('Egress', target, 8080))).toEqual([true, false, false, true]);
    expect(passes('Egress', plain.PublicIpAddress, 80)).toBe(true);
    for (const { SubnetId } of [front, back]) {
      const items = await itemsOf(gateway, SubnetId);
      expect(items.filter((item) => !item.includes('Allow'))).toEqual(['Egress Deny all 0.0.0.0/0']);
      expect(items.at(-1)).toContain('Deny');
    }
  });

  it('of the previous release are converted, and keep out of force what stood behind their deny', async () => {
    const place = await makePublicSubnet(gateway);
    const { GroupId } = await launchPublic(gateway, place, [tcp(80)]);
    const { aclid } = await rowOf(gateway, 'listNetworks', place.SubnetId);
    const add = (number, traffictype, action, cidrlist, more) =>
      gateway.cloud.call('createNetworkACL', {
        aclid,
        number,
        traffictype,
        action,
        cidrlist,
        protocol: 'all',
        reason: ACL_REASON,
        ...more,
      });
    await add(4, 'ingress', 'deny', '10.0.0.0/16');
    await add(5, 'egress', 'deny', '10.0.0.0/16');
    await add(900_000, 'ingress', 'deny', '0.0.0.0/0');
    await add(900_002, 'ingress', 'allow', '0.0.0.0/0', { reason: 'never in force' });

    const IpPermissions = [tcp(22, '192.0.2.0/24'), tcp(22, '198.51.100.0/24')];
    await gateway.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions });
    expect((await itemsOf(gateway, place.SubnetId)).filter((item) => !item.includes('Allow tcp'))).toEqual([
      'Egress Allow all 0.0.0.0/0',
      'Ingress Deny all 0.0.0.0/0',
      'Egress Deny all 0.0.0.0/0',
      'Ingress Allow all 0.0.0.0/0',
    ]);
    expect(await itemsOf(gateway, place.SubnetId)).toContain('Ingress Allow tcp 22 192.0.2.0/24');
  });
});

describe('the cost of a change', () => {
  it('is one update for a rule that names eight scattered instances', async () => {
    const { front, back } = await withPrivateSubnet(gateway);
    const [webGroup, dbGroup] = [await makeGroup(gateway, front.VpcId), await makeGroup(gateway, front.VpcId)];
    await launch(gateway, { SubnetId: back.SubnetId, SecurityGroupIds: [dbGroup] });
    const web = (i) => ({
      SubnetId: front.SubnetId,
      SecurityGroupIds: [webGroup],
      PrivateIpAddress: `10.0.1.${10 + 4 * i}`,
    });
    await Promise.all(Array.from({ length: 8 }, (_, i) => launch(gateway, web(i))));

    const rule = { GroupId: dbGroup, IpPermissions: [from(webGroup, 5432)] };
    expect((await costOf(gateway, back.SubnetId, () => gateway.ec2.authorizeSecurityGroupIngress(rule))).updates).toBe(
      1,
    );
    const passes = await tierAcl(gateway, back.SubnetId);
    expect([38, 39].map((host) => passes('Ingress', `10.0.1.${host}`, 5432))).toEqual([true, false]);
    expect((await costOf(gateway, back.SubnetId, () => gateway.ec2.revokeSecurityGroupIngress(rule))).updates).toBe(1);
  });

  it('is nothing for more instances like the first', async () => {
    const place = await makePublicSubnet(gateway);
    const { GroupId } = await launchPublic(gateway, place, [tcp(80)]);
    const NetworkInterfaces = [
      { DeviceIndex: 0, SubnetId: place.SubnetId, Groups: [GroupId], AssociatePublicIpAddress: true },
    ];
    const before = itemEdits(gateway);
    await launchAll(gateway, { NetworkInterfaces, MinCount: 2, MaxCount: 2 });
    expect(itemEdits(gateway)).toBe(before);
  });

  it("is one swap for many rules, which keeps the user's own items", async () => {
    const place = await makePublicSubnet(gateway);
    const { GroupId } = await launchPublic(gateway, place, [tcp(80)]);
    const { aclid } = await rowOf(gateway, 'listNetworks', place.SubnetId);
    const theirs = { number: 7, protocol: 'udp', startport: 53, endport: 53, cidrlist: '192.0.2.0/24', reason: 'DNS' };
    const { id } = await gateway.cloud.call('createNetworkACL', { aclid, ...theirs });
    await gateway.cloud.call('createTags', {
      resourcetype: 'NetworkACL',
      resourceids: [id],
      tags: [{ key: 'by', value: 'hand' }],
    });

    const request = { GroupId, IpPermissions: ports(20) };
    for (const [action, isOpen] of [
      ['authorizeSecurityGroupIngress', true],
      ['revokeSecurityGroupIngress', false],
    ]) {
      expect(await costOf(gateway, place.SubnetId, () => gateway.ec2[action](request))).toEqual({
        isSwapped: true,
        updates: await costOfSwap(gateway),
      });
      expect((await tierAcl(gateway, place.SubnetId))('Ingress', STRANGER, 1038)).toBe(isOpen);
    }
    const [list, ...others] = await listsOf(gateway);
    expect(others).toEqual([]);
    expect(
      (await gateway.cloud.list('listNetworkACLs', { aclid: list.id })).filter(({ number }) => number === 7),
    ).toMatchObject([
      { protocol: 'udp', cidrlist: '192.0.2.0/24', reason: 'DNS', tags: [{ key: 'by', value: 'hand' }] },
    ]);
  });

  it('is an update for each item where a swap would open restricted egress', async () => {
    await needFeature(gateway, 'aclSwapEmptiesList');
    const { SubnetId, add } = await withRestrictedEgress(gateway);
    expect(await costOf(gateway, SubnetId, add)).toEqual({ isSwapped: false, updates: 5 });
  });

  it.each([
    ['before 4.20', { version: '4.19.3.0' }, true],
    ['if the role may import items', { grantedToUsers: ['importNetworkACL'] }, false],
  ])('is one update even then, %s', async (_, sandbox, isSwapped) => {
    const via = await another(sandbox);
    const { SubnetId, add } = await withRestrictedEgress(via);
    expect(await costOf(via, SubnetId, add)).toEqual({ isSwapped, updates: 1 });
    expect((await tierAcl(via, SubnetId))('Ingress', STRANGER, 1008)).toBe(true);
  });
});

describe('a swap that is cut short', () => {
  it.each(['createNetworkACLList', 'replaceNetworkACLList', 'deleteNetworkACLList'])(
    'at %s ends with one list',
    async (command) => {
      const via = await another({}, { operations: { lostReplyMs: 500 } });
      const place = await makePublicSubnet(via);
      const { GroupId } = await launchPublic(via, place, [tcp(80)]);
      const trap = via.proxy.on(command, (call) => call.forward());
      await via.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: ports(4) });
      await eventually(async () => {
        expect(await listsOf(via)).toHaveLength(1);
        expect((await tierAcl(via, place.SubnetId))('Ingress', STRANGER, 1006)).toBe(true);
      });
      expect(trap.sprungBy).toBe(command);

      await via.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(80)] });
      expect((await tierAcl(via, place.SubnetId))('Ingress', STRANGER, 80)).toBe(false);
    },
  );
});
