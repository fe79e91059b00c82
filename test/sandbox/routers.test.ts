import { describe, expect, it } from 'vitest';
import { beginLaunch, isolatedNetwork, launchOn, networkOf, start, vmOf, vpcWithTier } from './setup.ts';

const HOUR = 3_600_000;
const reads = (client, network, state) =>
  expect.poll(async () => (await networkOf(client, network.id)).state, { interval: 5 }).toBe(state);

describe('a booting router', () => {
  it('holds the first VM, and refuses rules, NAT and restarts', async () => {
    const { sandbox, tenant1 } = await start({ routerBootMs: HOUR });
    const network = await isolatedNetwork(tenant1);
    await tenant1.run('associateIpAddress', { networkid: network.id });
    const { ipaddress } = await tenant1.run('associateIpAddress', { networkid: network.id });
    const { id, jobid } = await beginLaunch(tenant1, network);
    await reads(tenant1, network, 'Implementing');
    const rule = { ipaddressid: ipaddress.id, protocol: 'tcp', startport: 22 };
    const nat = { ipaddressid: ipaddress.id, virtualmachineid: id };

    expect(await vmOf(tenant1, id)).toMatchObject({ state: 'Starting' });
    expect(await tenant1.run('createFirewallRule', rule)).toMatchObject({ errorcode: 530 });
    expect(await tenant1.run('listFirewallRules')).toMatchObject({ firewallrule: [{ state: 'Revoke' }] });
    expect(await tenant1.run('enableStaticNat', nat)).toMatchObject({ errortext: 'Failed to enable static NAT' });
    expect(await tenant1.run('restartNetwork', { id: network.id })).toMatchObject({ errorcode: 431 });

    sandbox.routers.finishBoots();
    expect((await tenant1.awaitJob(jobid)).body.jobresult.virtualmachine.state).toBe('Running');
    expect(await tenant1.run('listFirewallRules')).toEqual({});
    expect(await tenant1.run('enableStaticNat', nat)).toEqual({ success: true });
    expect(await tenant1.run('createFirewallRule', rule)).toMatchObject({ firewallrule: { state: 'Active' } });
  });

  it("refuses a VPC's restart with 534, and loses an ACL item without a word", async () => {
    const { sandbox, tenant1 } = await start();
    const { vpc, tier } = await vpcWithTier(tenant1, { start: false });
    sandbox.routers.setBootMs(HOUR);
    await beginLaunch(tenant1, tier);
    await reads(tenant1, tier, 'Implementing');

    expect(await tenant1.run('restartVPC', { id: vpc.id })).toMatchObject({ errorcode: 534 });
    expect(await tenant1.run('createNetworkACL', { networkid: tier.id, protocol: 'all' })).toHaveProperty('networkacl');
    expect(sandbox.routers.updates(tier.id)).toBe(0);
  });

  it('boots by itself, and again after its idle network was shut down', async () => {
    const { sandbox, tenant1 } = await start({ routerBootMs: 20 });
    const network = await isolatedNetwork(tenant1);
    const { id } = await launchOn(tenant1, network);
    sandbox.routers.shutDownIdle();
    await reads(tenant1, network, 'Implemented');

    await tenant1.run('stopVirtualMachine', { id });
    sandbox.routers.shutDownIdle();
    await reads(tenant1, network, 'Allocated');
    sandbox.routers.setBootMs(HOUR);
    await tenant1.send('startVirtualMachine', { id });
    await reads(tenant1, network, 'Implementing');
  });
});

it('updates a router for each item of an attached list, and twice for a swap of lists', async () => {
  const { sandbox, tenant1 } = await start();
  const { vpc, tier } = await vpcWithTier(tenant1);
  await launchOn(tenant1, tier);
  const before = sandbox.routers.updates(tier.id);
  const aclid = (await tenant1.run('createNetworkACLList', { name: 'next', vpcid: vpc.id })).networkacllist.id;

  await tenant1.run('createNetworkACL', { networkid: tier.id, protocol: 'all' });
  await tenant1.run('createNetworkACL', { aclid, protocol: 'all' });
  expect(sandbox.routers.updates(tier.id)).toBe(before + 1);
  await tenant1.run('replaceNetworkACLList', { aclid, networkid: tier.id });
  expect(sandbox.routers.updates(tier.id)).toBe(before + 3);
});

it('keeps the marks that a client puts on lists, items and firewall rules', async () => {
  const { tenant1 } = await start();
  const { vpc } = await vpcWithTier(tenant1);
  const list = { name: 'list', vpcid: vpc.id, description: 'mine' };
  const aclid = (await tenant1.run('createNetworkACLList', list)).networkacllist.id;
  const { id } = (await tenant1.run('createNetworkACL', { aclid, protocol: 'all', reason: 'one' })).networkacl;
  await tenant1.run('updateNetworkACLItem', { id, reason: 'two' });
  const networkid = (await isolatedNetwork(tenant1)).id;
  const ipaddressid = (await tenant1.run('associateIpAddress', { networkid })).ipaddress.id;
  const ingress = (await tenant1.run('createFirewallRule', { ipaddressid, protocol: 'tcp' })).firewallrule;
  const egress = (await tenant1.run('createEgressFirewallRule', { networkid, protocol: 'all' })).firewallrule;
  const tag = { 'tags[0].key': 'owner', 'tags[0].value': 'me' };
  await tenant1.run('createTags', { resourcetype: 'FirewallRule', resourceids: `${ingress.id},${egress.id}`, ...tag });

  expect(await tenant1.run('listNetworkACLLists', { id: aclid })).toMatchObject({
    networkacllist: [{ description: 'mine' }],
  });
  expect(await tenant1.run('listNetworkACLs', { aclid })).toMatchObject({ networkacl: [{ reason: 'two' }] });
  for (const command of ['listFirewallRules', 'listEgressFirewallRules']) {
    expect(await tenant1.run(command)).toMatchObject({ firewallrule: [{ tags: [{ key: 'owner', value: 'me' }] }] });
  }
});
