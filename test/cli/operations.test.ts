import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cancelOperations, listOperations, retryOperations } from '../../src/cli/operations.ts';
import { eventually } from '../support/expect.ts';
import { startGateway } from '../support/gateway.ts';
import { describeInstance, launchRequest, untilState } from '../support/instances.ts';
import { describeVolume, firstZone } from '../support/storage.ts';
import { scratchFolder } from './scratch.ts';
import { watchedGateway } from './watched-gateway.ts';

const DAY_MS = 86_400_000;

async function printedBy(command) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  try {
    await command();
    return log.mock.calls.join('\n');
  } finally {
    log.mockRestore();
  }
}

const commandsOn = (database) => ({
  table: () => printedBy(() => listOperations({ database })),
  list: async () => JSON.parse(await printedBy(() => listOperations({ database, json: true }))),
  retry: (ids, all) => printedBy(() => retryOperations(ids, { database, all })),
  cancel: (ids, all) => printedBy(() => cancelOperations(ids, { database, all })),
});

/** CloudStack turns a resize away for longer than the gateway keeps trying. */
async function withFailedResize() {
  const gateway = await watchedGateway();
  const { ec2 } = gateway;
  const operations = commandsOn(gateway.database.location);
  const { VolumeId } = await ec2.createVolume({ Size: 1, AvailabilityZone: await firstZone(gateway) });
  await eventually(async () => expect(await operations.list()).toEqual([]));
  const fault = gateway.sandbox.calls.fail('resizeVolume', { code: 503, text: 'in\r\nmaintenance' });
  await ec2.modifyVolume({ VolumeId, Size: 2 });
  await eventually(async () => expect(await operations.list()).toMatchObject([{ state: 'retrying' }]));

  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 8 * DAY_MS, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  await eventually(async () => expect(await operations.list()).toMatchObject([{ state: 'failed' }]));
  fault.release();
  // The SDK sets its clock by the Date header of each answer, which Node takes from the real one.
  Object.defineProperty(gateway, 'ec2', { get: () => gateway.ec2As(gateway.keys) });
  const modification = async () =>
    (await gateway.ec2.describeVolumesModifications({ VolumeIds: [VolumeId] })).VolumesModifications[0]
      .ModificationState;
  return { gateway, operations, VolumeId, modification };
}

test('work that was given up shows to the user and the operator, and a retry finishes it', async () => {
  const { gateway, operations, VolumeId, modification } = await withFailedResize();
  expect(await modification()).toBe('failed');
  const labels = '{kind="modify-volume",state="failed"}';
  expect(await gateway.metric(`operations${labels}`)).toBe(1);
  expect((await gateway.metric(`operation_age_seconds${labels}`)) * 1000).toBeGreaterThanOrEqual(8 * DAY_MS);
  const [id, ...cells] = (await operations.table()).split('\n')[1].split(/ {2,}/);
  expect(cells).toEqual([
    'failed',
    '8d',
    'tenant1',
    'modify-volume',
    VolumeId,
    expect.stringMatching(/503: in maintenance$/),
  ]);

  expect(await operations.retry([id])).toMatch(`retried  ${id}`);
  await eventually(async () => expect(await operations.table()).toBe('No work is unfinished.'));
  expect([await modification(), (await describeVolume(gateway, VolumeId)).Size]).toEqual(['completed', 2]);
  expect(await gateway.metric(`operations${labels}`)).toBeUndefined();
});

test('cancelling work that was given up leaves a later change to its resource alone', async () => {
  const { gateway, operations, VolumeId, modification } = await withFailedResize();
  const [{ id }] = await operations.list();
  await gateway.ec2.modifyVolume({ VolumeId, Size: 3 });
  await eventually(async () => expect(await modification()).toBe('completed'));

  await expect(operations.cancel([id, 'deadbeef'])).rejects.toThrow('deadbeef: no unfinished work has this id');
  await expect(operations.cancel([])).rejects.toThrow('or --all');
  expect(await operations.list()).toMatchObject([{ id, state: 'failed' }]);
  await operations.cancel([id]);
  await eventually(async () => expect(await operations.list()).toEqual([]));
  expect([await modification(), (await describeVolume(gateway, VolumeId)).Size]).toEqual(['completed', 3]);
});

test('after a restore, cancelling everything keeps a launch that has since succeeded', async () => {
  const gateway = await watchedGateway();
  const deploy = gateway.sandbox.calls.hang('deployVirtualMachine');
  const launch = gateway.ec2.runInstances(await launchRequest(gateway));
  await deploy.reached;
  const backup = `${scratchFolder()}/backup.db`;
  await gateway.database.execute(`vacuum into '${backup}'`);
  deploy.release();
  const [{ InstanceId }] = (await launch).Instances;
  await untilState(gateway, InstanceId, 'running');

  const operations = commandsOn(backup);
  expect(await operations.cancel([], true)).toMatch(/cancelled +\w{8} +launch-instance/);
  const restored = await startGateway({ beside: gateway, config: { database: backup } });
  onTestFinished(restored.close);
  await eventually(async () => expect(await operations.table()).not.toContain('launch-instance'));
  expect((await describeInstance(restored, InstanceId)).State.Name).toBe('running');
});

test('a database that does not exist is named, and not made', async () => {
  const folder = scratchFolder();
  const { table } = commandsOn(`${folder}/mistyped.db`);
  await expect(table()).rejects.toThrow('mistyped.db: no such database file');
  expect(readdirSync(folder)).toEqual([]);
});
