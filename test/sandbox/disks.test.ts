import { describe, expect, it } from 'vitest';
import { launch, start, vmOf } from './setup.ts';

async function vmWithDataDisk(options, extra) {
  const cloud = await start(options);
  const { tenant1 } = cloud;
  const diskofferingid = (await tenant1.run('listDiskOfferings', { name: 'Small' })).diskoffering[0].id;
  const vm = (await launch(tenant1, { diskofferingid, ...(await extra?.(tenant1)) })).virtualmachine;
  const [root, data] = (await tenant1.run('listVolumes')).volume;
  return { ...cloud, vm, root, data };
}

it("hands a VM's key on through its template, until the template's details are cleared", async () => {
  const withKey = async ({ run }) => ({ keypair: (await run('createSSHKeyPair', { name: 'builder' })).keypair.name });
  const { tenant1, tenant2, vm, root } = await vmWithDataDisk({}, withKey);
  await tenant1.run('stopVirtualMachine', { id: vm.id });
  const source = { name: 'image', volumeid: root.id, ostypeid: vm.ostypeid, ispublic: true };
  const { id, details } = (await tenant1.run('createTemplate', source)).template;
  const keyOfNewVm = async () => (await launch(tenant2, { templateid: id })).virtualmachine.keypairs;

  expect(Object.keys(details).sort()).toEqual(['Encrypted.Password', 'SSH.KeyPairNames', 'SSH.PublicKey']);
  expect(await keyOfNewVm()).toBe('builder');
  await tenant1.run('updateTemplate', { id, cleanupdetails: true });
  expect(await keyOfNewVm()).toBeUndefined();
});

it.each([
  ['true', 1],
  ['false', undefined],
])('with snapshot.backup.to.secondary=%s, a deleted volume leaves %s snapshots', async (value, count) => {
  const { tenant1, data } = await vmWithDataDisk({ settings: { 'snapshot.backup.to.secondary': value } });
  expect(await tenant1.run('createSnapshot', { volumeid: data.id })).toMatchObject({ snapshot: { state: 'BackedUp' } });
  await tenant1.run('detachVolume', { id: data.id });
  await tenant1.run('deleteVolume', { id: data.id });

  expect((await tenant1.run('listSnapshots')).count).toBe(count);
});

it.each([
  ['an instance snapshot', ({ tenant1, vm }) => tenant1.run('createVMSnapshot', { virtualmachineid: vm.id })],
  ['a backup', ({ sandbox, vm }) => sandbox.vms.addBackup(vm.id)],
])('refuses to detach from a VM with %s, yet destroys it with its disk', async (_, protect) => {
  const cloud = await vmWithDataDisk();
  const { tenant1, vm, data } = cloud;
  await protect(cloud);

  expect(await tenant1.run('detachVolume', { id: data.id })).toMatchObject({ errorcode: 431 });
  await tenant1.run('destroyVirtualMachine', { id: vm.id, volumeids: data.id });
  expect(await vmOf(tenant1, vm.id)).toBeUndefined();
  expect(await tenant1.run('listVolumes', { id: data.id })).toMatchObject({ volume: [{ state: 'Destroy' }] });
});

describe('while a VM runs', () => {
  it.each([
    ['4.21.0.0', false],
    ['4.22.0.0', true],
  ])('KVM on %s takes snapshots: %s', async (version, kvmsnapshotenabled) => {
    const { tenant1, root } = await vmWithDataDisk({ hypervisor: 'KVM', version });

    expect(await tenant1.run('listCapabilities')).toMatchObject({ capability: { kvmsnapshotenabled } });
    expect(await tenant1.run('createSnapshot', { volumeid: root.id })).toMatchObject(
      kvmsnapshotenabled ? { snapshot: {} } : { errorcode: 530, errortext: expect.stringContaining('Internal error') },
    );
  });

  it.each([
    ['KVM', true, true],
    ['VMware', false, true],
    ['XenServer', false, false],
  ])('%s resizes a root disk: %s, and a data disk: %s', async (hypervisor, growsRoot, growsData) => {
    const { tenant1, vm, root, data } = await vmWithDataDisk({ hypervisor });
    const grows = async ({ id }, size) => 'volume' in (await tenant1.run('resizeVolume', { id, size }));

    expect([await grows(root, 10), await grows(data, 10)]).toEqual([growsRoot, growsData]);
    await tenant1.run('stopVirtualMachine', { id: vm.id });
    expect([await grows(root, 11), await grows(data, 11)]).toEqual([true, true]);
  });
});

it("lists a volume's events", async () => {
  const { tenant1, data } = await vmWithDataDisk();
  await tenant1.run('detachVolume', { id: data.id });

  expect(
    await tenant1.run('listEvents', { resourceid: data.id, resourcetype: 'Volume', state: 'Completed' }),
  ).toMatchObject({
    event: [{ type: 'VOLUME.DETACH', level: 'INFO' }],
  });
});

it("replaces a VM's details, apart from the restricted ones", async () => {
  const { tenant1 } = await start();
  const { id } = (await launch(tenant1, { 'details[0].keyboard': 'uk', 'details[0].rootdisksize': 8 })).virtualmachine;
  const update = (params) => tenant1.run('updateVirtualMachine', { id, ...params });

  expect((await update({ 'details[0].a': 'b' })).virtualmachine.details).toEqual({ a: 'b', rootdisksize: '8' });
  expect(await update({ 'details[0].rootdisksize': 9 })).toMatchObject({ errorcode: 431 });
  expect((await update({ cleanupdetails: true })).virtualmachine.details).toEqual({ rootdisksize: '8' });
});
