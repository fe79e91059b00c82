import { describe, expect, it } from 'vitest';
import { launch, launchParameters, start } from './setup.ts';

it("stocks an admin's templates, all newer than the built-in one", async () => {
  const { tenant1 } = await start();
  const [builtIn, ...others] = (await tenant1.run('listTemplates', { templatefilter: 'featured', showunique: true }))
    .template;

  expect(builtIn.templatetype).toBe('BUILTIN');
  expect(others).toHaveLength(10);
  expect(others.every(({ account, created }) => account === 'admin' && created > builtIn.created)).toBe(true);
  expect(others).toContainEqual(expect.objectContaining({ name: 'Ubuntu 24.04 LTS', ostypename: 'Ubuntu 24.04 LTS' }));
});

it('can have a single zone', async () => {
  const { tenant1 } = await start({ zones: ['advanced'] });

  expect(await tenant1.run('listZones')).toMatchObject({ count: 1, zone: [{ name: 'advanced' }] });
  await expect(start({ zones: ['advanced'], instances: 1 })).rejects.toThrow('advanced-sg');
});

it('has a tier offering with a load balancer', async () => {
  const { tenant1 } = await start();

  expect(await tenant1.run('listNetworkOfferings', { forvpc: true, supportedservices: 'Lb' })).toMatchObject({
    networkoffering: [{ name: 'DefaultIsolatedNetworkOfferingForVpcNetworks' }],
  });
});

describe('an encrypted root disk', () => {
  async function launchEncrypted(hypervisor) {
    const { tenant1 } = await start({ hypervisor });
    const offering = (await tenant1.run('listDiskOfferings')).diskoffering.find(({ encrypt }) => encrypt);
    return { tenant1, result: await launch(tenant1, { overridediskofferingid: offering.id, rootdisksize: 8 }) };
  }

  it('works on KVM, where it gives no template and no snapshot while it runs', async () => {
    const { tenant1, result } = await launchEncrypted('KVM');
    const { id, ostypeid } = result.virtualmachine;
    const [root] = (await tenant1.run('listVolumes')).volume;

    expect(root.encryptformat).toBe('luks');
    expect(await tenant1.run('createSnapshot', { volumeid: root.id })).toMatchObject({ errorcode: 530 });
    await tenant1.run('stopVirtualMachine', { id });
    expect(await tenant1.run('createTemplate', { name: 'copy', volumeid: root.id, ostypeid })).toMatchObject({
      errorcode: 530,
    });
    expect(await tenant1.run('createSnapshot', { volumeid: root.id })).toHaveProperty('snapshot');
  });

  it('is refused on VMware', async () => {
    expect((await launchEncrypted('VMware')).result).toMatchObject({ errorcode: 431 });
  });
});

it("shows a download's progress and its failure", async () => {
  const { sandbox, tenant1 } = await start();
  const { zoneid } = await launchParameters(tenant1);
  const ostypeid = (await tenant1.run('listOsTypes')).ostype[0].id;
  const source = { name: 'new', url: 'http://192.0.2.10/disk.vhd', format: 'VHD', hypervisor: 'Simulator' };
  const register = async () => (await tenant1.run('registerTemplate', { ...source, zoneid, ostypeid })).template[0].id;
  const statusOf = (id) =>
    expect.poll(async () => (await tenant1.run('listTemplates', { templatefilter: 'self', id })).template[0].status, {
      interval: 5,
    });

  const held = sandbox.jobs.hang('registerTemplate');
  const id = await register();
  await statusOf(id).toBe('50% Downloaded');
  held.release();
  await statusOf(id).toBe('Download Complete');
  sandbox.jobs.fail('registerTemplate', { text: 'HTTP Server returned 404' });
  await statusOf(await register()).toBe('HTTP Server returned 404');
});
