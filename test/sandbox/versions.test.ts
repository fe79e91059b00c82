import { describe, expect, it } from 'vitest';
import { isolatedNetwork, launch, launchOn, launchParameters, start, vmOf, vpcWithTier } from './setup.ts';

it.each([
  ['4.18.1.0', false, false],
  ['4.19.0.0', true, false],
  ['4.20.0.0', true, true],
])('leaves newer fields out on %s', async (version, hasPublicIp, hasArch) => {
  const { tenant1 } = await start({ version });
  const network = await isolatedNetwork(tenant1);
  const { id } = await launchOn(tenant1, network);
  const { ipaddress } = await tenant1.run('associateIpAddress', { networkid: network.id });
  await tenant1.run('enableStaticNat', { ipaddressid: ipaddress.id, virtualmachineid: id });

  expect('publicip' in (await vmOf(tenant1, id)).nic[0]).toBe(hasPublicIp);
  expect('arch' in (await tenant1.run('listTemplates', { templatefilter: 'featured' })).template[0]).toBe(hasArch);
});

it.each([
  ['4.21.0.0', 2],
  ['4.22.0.0', 1],
])("drops listNetworks' name in silence before 4.22: %s", async (version, count) => {
  const { tenant1 } = await start({ version });

  expect(await tenant1.run('listNetworks', { name: 'basic-guest' })).toMatchObject({ count });
});

it.each([
  ['4.18.0.0', 'Reserved'],
  ['4.18.1.0', 'Allocated'],
])('on %s, a reserved address that is bound to a VPC is %s', async (version, state) => {
  const { tenant1 } = await start({ version });
  const { vpc } = await vpcWithTier(tenant1);
  const [{ id, ipaddress }] = (await tenant1.run('listPublicIpAddresses', { state: 'Free' })).publicipaddress;
  await tenant1.run('reserveIpAddress', { id });

  expect(await tenant1.run('associateIpAddress', { vpcid: vpc.id, ipaddress })).toMatchObject({ ipaddress: { state } });
});

it.each([
  ['4.19.3.0', 0],
  ['4.20.0.0', 1],
])('ignores a change of groups before 4.20 if `default` is not added: %s', async (version, groups) => {
  const { tenant1 } = await start({ version, settings: { 'network.securitygroups.defaultadding': 'false' } });
  const { id } = (await launch(tenant1, { startvm: false })).virtualmachine;
  await tenant1.run('updateVirtualMachine', { id, securitygroupnames: 'default' });

  expect((await vmOf(tenant1, id)).securitygroup).toHaveLength(groups);
});

describe('a draining management server', () => {
  it.each([
    ['4.20.1.0', 530],
    ['4.21.0.0', 503],
  ])('on %s refuses a job with %i', async (version, errorcode) => {
    const { sandbox, tenant1 } = await start({ version });
    sandbox.setDraining(true);

    expect(await launch(tenant1)).toMatchObject({ errorcode });
    expect((await tenant1.run('listVirtualMachines')).count).toBeUndefined();
    expect(await tenant1.run('createSecurityGroup', { name: 'web' })).toHaveProperty('securitygroup');
    sandbox.setDraining(false);
    expect(await launch(tenant1)).toMatchObject({ virtualmachine: { state: 'Running' } });
  });
});

it('keeps to any default.page.size', async () => {
  const { tenant1 } = await start({ settings: { 'default.page.size': '10' } });
  const { zoneid } = await launchParameters(tenant1, 'advanced');

  expect((await tenant1.run('listPublicIpAddresses', { zoneid, state: 'Free' })).publicipaddress).toHaveLength(10);
  expect(await tenant1.run('listVpnGateways', { page: 1, pagesize: 11 })).toMatchObject({ errorcode: 431 });
});
