import { EC2 } from '@aws-sdk/client-ec2';
import { DatabaseSync } from '@photostructure/sqlite';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { parseConfig } from '../../src/cli/config/index.ts';
import { startService } from '../../src/cli/service.ts';
import { createCloudStack } from '../../src/cloudstack/client.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { databases } from './databases.ts';
import { eventually } from './expect.ts';
import { clientOptions } from './gateway.ts';

const ROOMY = { 'max.account.volumes': '100', 'max.account.snapshots': '100' };

function onDatabase(location, work) {
  const db = new DatabaseSync(location, { timeout: 5000 });
  try {
    return work(db);
  } finally {
    db.close();
  }
}

/** One gateway for a file, with the sandbox's fault controls and a store that can be backed up and restored. */
export function useStorageRig({ sandbox: options = {}, operations = {}, timeoutMs } = {}) {
  const rig = {};
  let [sandbox, direct, database, service, location] = [];
  let backups = 0;

  async function serve(file) {
    location = file;
    const cloudstack = { endpoint: sandbox.endpoint, ...sandboxUsers.admin, timeoutMs };
    const logLevel = process.env.EC2_TEST_LOG ?? 'silent';
    service = await startService(parseConfig({ port: 0, database: file, logLevel, cloudstack, operations }));
    rig.ec2 = new EC2(clientOptions(service.url, sandboxUsers.tenant1));
  }

  rig.query = (sql, ...values) => onDatabase(location, (db) => db.prepare(sql).all(...values));
  rig.execute = (sql) => onDatabase(location, (db) => db.exec(sql));
  rig.untilIdle = () => eventually(() => expect(rig.query('select kind, error from operations')).toEqual([]));
  /** As an operator does. The replica that is at work loses its lease. */
  rig.cancel = (kind) =>
    rig.execute(`update operations set phase = 'cancelled', leased_to = '', leased_until = 0 where kind = '${kind}'`);
  rig.backUp = () => {
    const file = `${database.location}.${++backups}`;
    rig.execute(`vacuum into '${file}'`);
    return file;
  };
  rig.restore = async (file, edit = '') => {
    await service.close();
    onDatabase(file, (db) => db.exec(`update operations set leased_until = 0; ${edit}`));
    await serve(file);
    await rig.untilIdle();
  };

  beforeAll(async () => {
    sandbox = await startSandbox({ ...options, settings: { ...ROOMY, ...options.settings } });
    direct = createCloudStack({ endpoint: sandbox.endpoint, timeoutMs: 10_000, maxInFlight: 8 });
    database = await databases.sqlite();
    Object.assign(rig, { jobs: sandbox.jobs, calls: sandbox.calls, cloud: direct.as(sandboxUsers.tenant1) });
    await serve(database.location);
  });
  afterEach(() => {
    rig.jobs.reset();
    rig.calls.reset();
  });
  afterAll(async () => {
    await service.close();
    await direct.close();
    await sandbox.close();
    await database.drop();
  });
  return rig;
}

/** For things that go with the sandbox. */
export const never = () => {};
