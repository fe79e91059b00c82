import { expect, it } from 'vitest';
import { launch, launchParameters, start, vmOf } from './setup.ts';

it('fails the next jobs of a command, and takes back what they began', async () => {
  const { sandbox, tenant1 } = await start();
  const { id } = (await launch(tenant1)).virtualmachine;
  sandbox.jobs.fail('stopVirtualMachine', { code: 534, text: 'No host', times: 1 });

  expect(await tenant1.run('stopVirtualMachine', { id })).toEqual({ errorcode: 534, errortext: 'No host' });
  expect(await vmOf(tenant1, id)).toMatchObject({ state: 'Running' });
  expect(await tenant1.run('stopVirtualMachine', { id })).toMatchObject({ virtualmachine: { state: 'Stopped' } });
});

it('hangs a stop until it is released, and lets a forced stop pass it', async () => {
  const { sandbox, tenant1 } = await start();
  const { id } = (await launch(tenant1)).virtualmachine;
  const hung = sandbox.jobs.hang('stopVirtualMachine');
  const { jobid } = (await tenant1.send('stopVirtualMachine', { id })).body;
  await hung.reached;

  expect(await vmOf(tenant1, id)).toMatchObject({ state: 'Stopping' });
  expect(await tenant1.run('stopVirtualMachine', { id, forced: true })).toMatchObject({
    virtualmachine: { state: 'Stopped' },
  });
  expect((await tenant1.send('queryAsyncJobResult', { jobid })).body.jobstatus).toBe(0);
  hung.release();
  expect((await tenant1.send('queryAsyncJobResult', { jobid })).body.jobstatus).toBe(1);
});

it('slows and fails synchronous commands', async () => {
  const { sandbox, tenant1 } = await start();
  sandbox.calls.slow('listZones', 50, { times: 1 });
  sandbox.calls.fail('listZones', { code: 431 });
  const began = performance.now();

  expect(await tenant1.run('listZones')).toHaveProperty('zone');
  expect(performance.now() - began).toBeGreaterThan(45);
  expect(await tenant1.run('listZones')).toMatchObject({ errorcode: 431 });
  sandbox.calls.reset();
  expect(await tenant1.run('listZones')).toHaveProperty('zone');
});

it('takes a VM whose start hangs to Stopped, by a forced stop alone', async () => {
  const { sandbox, tenant1 } = await start();
  const hung = sandbox.jobs.hang('deployVirtualMachine');
  const { id } = (await tenant1.send('deployVirtualMachine', await launchParameters(tenant1))).body;
  await hung.reached;
  const stop = async (forced) => (await tenant1.run('stopVirtualMachine', { id, forced })).virtualmachine.state;

  expect([await stop(false), await stop(true)]).toEqual(['Starting', 'Stopped']);
  hung.release();
  expect(await vmOf(tenant1, id)).toMatchObject({ state: 'Stopped' });
});
