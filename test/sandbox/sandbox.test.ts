import { constants, privateDecrypt } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { startSandbox } from '../../src/sandbox/index.ts';
import { clientOf } from './client.ts';
import { launch, launchParameters, start } from './setup.ts';

const inMinutes = (minutes) => new Date(Date.now() + minutes * 60_000).toISOString();

describe('access', () => {
  it.each(['GET', 'POST'])('checks signatures by %s', async (method) => {
    const { endpoint, tenant1 } = await start();
    const impostor = clientOf(endpoint, { key: 'tenant1', secret: 'wrong' });
    const status = async (client, params) => (await client.send('listZones', params, method)).status;

    expect(await status(tenant1, { name: "a *~+'é" })).toBe(200);
    expect(await status(tenant1, { signatureversion: 3, expires: inMinutes(1) })).toBe(200);
    expect(await status(tenant1, { signatureversion: 3, expires: inMinutes(-1) })).toBe(401);
    expect(await status(impostor, {})).toBe(401);
  });

  it('lets the auditor read and not write', async () => {
    const { auditor } = await start();

    expect((await auditor.run('listZones')).zone.map(({ name }) => name)).toEqual(['advanced', 'advanced-sg', 'basic']);
    expect(await auditor.run('createSecurityGroup', { name: 'web' })).toMatchObject({ errorcode: 432 });
    expect(await auditor.run('listApis', { name: 'createSecurityGroup' })).toMatchObject({ errorcode: 530 });
    expect(await auditor.run('listApis', { name: 'listZones' })).toMatchObject({ api: [{ name: 'listZones' }] });
  });

  it('has listUserKeys from 4.23 only', async () => {
    const lookUp = async (version) => (await start({ version })).admin.run('listUserKeys', { apikeyfilter: 'TENANT1' });

    expect(await lookUp('4.22.1.0')).toMatchObject({ errorcode: 401 });
    expect(await lookUp('4.23.0.0')).toMatchObject({
      userapikey: [{ apikey: 'tenant1', secretkey: 'tenant1-secret' }],
    });
  });

  it("shows a project's VM to its members, and only when they name the project", async () => {
    const { tenant1, tenant2, auditor } = await start();
    const projectid = (await tenant1.run('listProjects')).project[0].id;
    await launch(tenant1, { projectid });

    expect(await tenant1.run('listVirtualMachines')).toEqual({});
    expect(await tenant2.run('listVirtualMachines', { projectid })).toMatchObject({ count: 1 });
    expect(await auditor.run('listVirtualMachines', { projectid })).toMatchObject({ errorcode: 432 });
  });
});

describe('options', () => {
  it('preloads VMs with root volumes, pages them, and leaves room for more', { timeout: 30_000 }, async () => {
    const { tenant1 } = await start({ instances: 10_000 });

    const last = await tenant1.run('listVirtualMachines', { page: 20, pagesize: 500 });
    const vm = last.virtualmachine.at(-1);

    expect([last.count, last.virtualmachine.length, vm.state]).toEqual([10_000, 500, 'Running']);
    expect(await tenant1.run('listVolumes', { virtualmachineid: vm.id })).toMatchObject({ volume: [{ type: 'ROOT' }] });
    expect(await launch(tenant1)).toMatchObject({ virtualmachine: { state: 'Running' } });
  });

  it('applies settings, and lists them to an admin', async () => {
    const { tenant1, admin } = await start({ settings: { 'max.account.user.vms': '0', 'default.page.size': '2' } });

    expect(await launch(tenant1)).toMatchObject({ errorcode: 535 });
    expect((await tenant1.run('listZones')).zone).toHaveLength(2);
    expect((await admin.run('listConfigurations', { name: 'default.page.size' })).configuration[0].value).toBe('2');
  });

  it('throttles users when told to', async () => {
    const settings = { 'api.throttling.enabled': 'true', 'api.throttling.max': '1', 'api.throttling.interval': '600' };
    const { tenant1 } = await start({ settings });

    expect([(await tenant1.send('listZones')).status, (await tenant1.send('listZones')).status]).toEqual([200, 429]);
  });

  it('demands POST and a near expiry when told to', async () => {
    const { tenant1 } = await start({ settings: { 'enforce.post.requests.and.timestamps': 'true' } });
    const status = async (minutes, method) =>
      (
        await tenant1.send(
          'createSecurityGroup',
          { name: 'web', signatureversion: 3, expires: inMinutes(minutes) },
          method,
        )
      ).status;

    expect([await status(10, 'GET'), await status(20, 'POST'), await status(10, 'POST')]).toEqual([400, 401, 200]);
  });

  it('delays each answer by latencyMs', async () => {
    const { tenant1 } = await start({ latencyMs: 100 });
    const before = performance.now();
    await tenant1.run('listZones');

    expect(performance.now() - before).toBeGreaterThan(90);
  });

  it('refuses a setting that it would ignore', async () => {
    await expect(startSandbox({ settings: { 'no.such.setting': '1' } })).rejects.toThrow('no.such.setting');
  });
});

describe('no kinder than CloudStack', () => {
  it('keeps the address and group of a destroyed VM, which its owner cannot expunge', async () => {
    const { tenant1 } = await start();
    await tenant1.run('createSecurityGroup', { name: 'web' });
    const { id, ipaddress } = (await launch(tenant1, { securitygroupnames: 'web' })).virtualmachine;

    expect(await tenant1.run('destroyVirtualMachine', { id, expunge: true })).toMatchObject({ errorcode: 530 });
    await tenant1.run('destroyVirtualMachine', { id });

    expect(await tenant1.run('listVirtualMachines', { id })).toEqual({});
    expect(await tenant1.run('deleteSecurityGroup', { name: 'web' })).toMatchObject({ errorcode: 536 });
    expect(await launch(tenant1, { ipaddress })).toMatchObject({ errorcode: 530 });
  });

  it('expunges a destroyed VM after expunge.delay', async () => {
    const { tenant1 } = await start({ settings: { 'expunge.delay': '0' } });
    await tenant1.run('destroyVirtualMachine', { id: (await launch(tenant1)).virtualmachine.id });

    await expect.poll(() => tenant1.run('listVolumes'), { timeout: 4000 }).toEqual({});
  });

  it('loses a stop that is sent during the deploy', { timeout: 30_000 }, async () => {
    const { tenant1 } = await start({ jobMs: 1000 });
    const { id } = (await tenant1.send('deployVirtualMachine', await launchParameters(tenant1))).body;

    expect(await tenant1.run('stopVirtualMachine', { id })).toMatchObject({ virtualmachine: { id } });
    expect(await tenant1.run('listVirtualMachines', { id })).toMatchObject({ virtualmachine: [{ state: 'Running' }] });
  });

  it('runs out of host memory, and leaves the VM in Error', async () => {
    const { admin } = await start();
    const huge = {
      serviceofferingid: (await admin.run('listServiceOfferings', { name: 'Custom' })).serviceoffering[0].id,
      'details[0].cpuNumber': 1,
      'details[0].cpuSpeed': 100,
      'details[0].memory': 200 * 1024,
    };
    await launch(admin, huge);
    await launch(admin, huge);

    expect(await launch(admin, huge)).toMatchObject({ errorcode: 533 });
    expect(await admin.run('listVirtualMachines', { state: 'Error' })).toMatchObject({ count: 1 });
  });

  it('does not overwrite a tag, whatever its case', async () => {
    const { tenant1 } = await start();
    const resourceids = (await tenant1.run('listSecurityGroups')).securitygroup[0].id;
    const tag = (key) =>
      tenant1.run('createTags', {
        resourcetype: 'SecurityGroup',
        resourceids,
        'tags[0].key': key,
        'tags[0].value': 'x',
      });

    expect([await tag('Name'), await tag('name')]).toMatchObject([{ success: true }, { errorcode: 530 }]);
  });

  it('breaks a listing that holds a backslash-u sequence', async () => {
    const { tenant1 } = await start();
    await tenant1.send('createSecurityGroup', { name: 'a\\u0041b' });

    const { status, json, text } = await tenant1.send('listSecurityGroups');

    expect([status, json]).toEqual([200, undefined]);
    expect(text).toContain('a\\Ab');
  });
});

describe('what no recording shows', () => {
  it.each(['listVpnGateways', 'listVpnConnections', 'listVpnCustomerGateways'])(
    'fails %s on an unlimited page',
    async (command) => {
      const { tenant1 } = await start();
      expect((await tenant1.send(command, { pagesize: -1 })).status).toBe(530);
      expect((await tenant1.send(command, { page: 1, pagesize: 500 })).status).toBe(200);
    },
  );

  it("encrypts a VM's password under its generated key", { timeout: 30_000 }, async () => {
    const { tenant1 } = await start();
    const key = (await tenant1.run('createSSHKeyPair', { name: 'key' })).keypair.privatekey;
    const { id, password } = (await launch(tenant1, { keypair: 'key' })).virtualmachine;

    const encrypted = Buffer.from((await tenant1.run('getVMPassword', { id })).password.encryptedpassword, 'base64');
    // Node refuses to strip PKCS#1 v1.5 padding.
    const padded = privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, encrypted);

    expect(padded.subarray(padded.indexOf(0, 2) + 1).toString()).toBe(password);
  });

  it("changes a volume's offering, and shrinks it only when told to", async () => {
    const { tenant1 } = await start();
    const { zoneid } = await launchParameters(tenant1);
    const [small, medium] = (await tenant1.run('listDiskOfferings')).diskoffering;
    const { id } = (await tenant1.run('createVolume', { zoneid, diskofferingid: medium.id })).volume;
    const change = (extra) => tenant1.run('changeOfferingForVolume', { id, diskofferingid: small.id, ...extra });

    expect(await change()).toMatchObject({ errorcode: 431 });
    expect(await change({ shrinkok: true })).toMatchObject({ volume: { diskofferingid: small.id, size: 5 * 2 ** 30 } });
  });

  it("updates a network's domain and DNS server", async () => {
    const { tenant1 } = await start();
    const { virtualmachine } = await tenant1.run('deployVirtualMachine', await launchParameters(tenant1, 'advanced'));
    const id = virtualmachine.nic[0].networkid;
    const change = { networkdomain: 'corp.test', dns1: '192.0.2.1' };
    await tenant1.run('updateNetwork', { id, ...change });

    expect(await tenant1.run('listNetworks', { id })).toMatchObject({ network: [change] });
  });
});
