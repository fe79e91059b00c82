import { expect, it } from 'vitest';
import { launch, start, vmOf } from './setup.ts';

it.each([
  [
    'its owner',
    ({ tenant1 }, id) => tenant1.run('stopVirtualMachine', { id }),
    ['Scheduled', 'Started', 'Completed'],
    3,
  ],
  ['an admin', ({ admin }, id) => admin.run('stopVirtualMachine', { id }), ['Scheduled'], 3],
  ['its guest', ({ sandbox }, id) => sandbox.vms.powerOff(id), [], 1],
  ['a host failure', ({ sandbox }, id) => sandbox.vms.failHost(id), [], 0],
])('lists the events of a VM stopped by %s', async (_, stop, ownerSees, adminSees) => {
  const cloud = await start();
  const { id } = (await launch(cloud.tenant1)).virtualmachine;
  await stop(cloud, id);
  const events = async ({ run }) => (await run('listEvents', { type: 'VM.STOP', listall: true })).event ?? [];

  expect(await vmOf(cloud.tenant1, id)).toMatchObject({ state: 'Stopped' });
  expect((await events(cloud.tenant1)).map(({ state }) => state)).toEqual(ownerSees);
  expect(await events(cloud.admin)).toHaveLength(adminSees);
});

it('samples the CPU load that a test sets, for the owner alone', async () => {
  const { sandbox, tenant1, tenant2 } = await start();
  const { id } = (await launch(tenant1)).virtualmachine;
  const loads = async (params) =>
    (await tenant1.run('listVirtualMachinesUsageHistory', { id, ...params })).virtualmachine[0].stats.map(
      ({ cpuused }) => cpuused,
    );
  sandbox.vms.setCpuLoad(id, 87.5, { forMs: 150_000 });
  sandbox.vms.setCpuLoad(id, 10);

  expect(await loads()).toEqual(['87.5%', '87.5%', '87.5%', '10%']);
  expect(await loads({ startdate: `${new Date(Date.now() - 60_000).toISOString().slice(0, 19)}+0000` })).toEqual([
    '87.5%',
    '10%',
  ]);
  expect(await tenant2.run('listVirtualMachinesUsageHistory', { id })).toEqual({});
});
