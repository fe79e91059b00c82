import { describe, expect, it } from 'vitest';
import { isolatedNetwork, launchOn, start, vpcWithTier } from './setup.ts';

async function vmInVpc(options) {
  const cloud = await start(options);
  const { tenant1 } = cloud;
  const vpcofferingid = (await tenant1.run('listVPCOfferings')).vpcoffering.at(-1).id;
  const { vpc, tier } = await vpcWithTier(tenant1, { vpcofferingid });
  const vm = await launchOn(tenant1, tier);
  const { ipaddress } = await tenant1.run('associateIpAddress', { vpcid: vpc.id });
  return { ...cloud, vpc, tier, target: { ipaddressid: ipaddress.id, virtualmachineid: vm.id, networkid: tier.id } };
}

const SSH = { protocol: 'tcp', publicport: 22, privateport: 22 };

describe('port forwarding', () => {
  it.each([
    ['4.19.1.0', false],
    ['4.19.2.0', true],
    ['4.20.0.0', false],
    ['4.20.1.0', true],
    ['4.21.0.0', true],
  ])('on %s takes sources: %s', async (version, takes) => {
    const { tenant1, target } = await vmInVpc({ version });
    const cidrlist = '192.0.2.0/24';

    expect(await tenant1.run('createPortForwardingRule', { ...target, ...SSH, cidrlist })).toMatchObject(
      takes ? { portforwardingrule: { cidrlist } } : { errorcode: 431 },
    );
  });

  it('shares a port between different sources, and an address with no static NAT', async () => {
    const { tenant1, target } = await vmInVpc();
    const forward = (cidrlist) => tenant1.run('createPortForwardingRule', { ...target, ...SSH, cidrlist });
    const rules = [await forward('192.0.2.0/24'), await forward('192.0.2.0/25')];

    expect(await forward('192.0.2.0/24')).toMatchObject({ errorcode: 537 });
    expect(await tenant1.run('enableStaticNat', target)).toMatchObject({ errorcode: 537 });
    for (const rule of rules) await tenant1.run('deletePortForwardingRule', { id: rule.portforwardingrule.id });
    expect(await tenant1.run('enableStaticNat', target)).toEqual({ success: true });
    expect(await forward('192.0.2.0/24')).toMatchObject({ errorcode: 431 });
  });

  it("opens an isolated network's firewall, until the VM is expunged", async () => {
    const { tenant1, admin } = await start();
    const network = await isolatedNetwork(tenant1);
    const { id } = await launchOn(tenant1, network);
    const { ipaddress } = await tenant1.run('associateIpAddress', { networkid: network.id });
    await tenant1.run('createPortForwardingRule', { ...SSH, ipaddressid: ipaddress.id, virtualmachineid: id });

    expect(await tenant1.run('listFirewallRules')).toMatchObject({ firewallrule: [{ cidrlist: '0.0.0.0/0' }] });
    await admin.run('destroyVirtualMachine', { id, expunge: true });
    expect(await tenant1.run('listPortForwardingRules')).toEqual({});
    expect(await tenant1.run('listFirewallRules')).toEqual({});
  });
});

it("takes firewall rules on a VPC's address in 4.23, if the offering has the service", async () => {
  const open = ({ tenant1, target }) =>
    tenant1.run('createFirewallRule', { ipaddressid: target.ipaddressid, protocol: 'tcp', startport: 22 });
  const cloud = await vmInVpc({ version: '4.23.0.0', vpcFirewall: true });
  const { firewallrule } = await open(cloud);

  expect(firewallrule).toMatchObject({ vpcid: cloud.vpc.id, state: 'Active' });
  await cloud.tenant1.run('deleteFirewallRule', { id: firewallrule.id });
  expect(await cloud.tenant1.run('listFirewallRules')).toEqual({});
  expect(await open(await vmInVpc({ version: '4.23.0.0' }))).toMatchObject({ errorcode: 431 });
});

it('imports ACL items in one router update, and skips a bad one in silence', async () => {
  const { sandbox, tenant1, tier } = await vmInVpc({ grantedToUsers: ['importNetworkACL'] });
  const { aclid } = (await tenant1.run('createNetworkACL', { networkid: tier.id, protocol: 'all' })).networkacl;
  const before = sandbox.routers.updates(tier.id);
  const rules = ['tcp', 'nonsense', 'udp'].flatMap((protocol, index) => [
    [`rules[${index}].protocol`, protocol],
    [`rules[${index}].traffictype`, 'Ingress'],
  ]);
  await tenant1.run('importNetworkACL', { aclid, ...Object.fromEntries(rules) });

  expect(await tenant1.run('listNetworkACLs', { aclid, action: 'Deny' })).toMatchObject({ count: 2 });
  expect(sandbox.routers.updates(tier.id)).toBe(before + 1);
});

it('keeps importNetworkACL from the stock User role', async () => {
  expect(await (await start()).tenant1.run('importNetworkACL')).toMatchObject({ errorcode: 432 });
});
