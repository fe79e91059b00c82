import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseSync } from '@photostructure/sqlite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { isWrite } from '../../src/engine/action.ts';
import { services } from '../../src/services/index.ts';
import { isWrite as changesCloudStack, startProxy } from '../faults/support/proxy.ts';
import { openTables } from '../faults/support/store.ts';
import { databases } from '../support/databases.ts';
import { eventually } from '../support/expect.ts';
import { startGateway, useGateway } from '../support/gateway.ts';
import { instancesIn, launch, vmOf } from '../support/instances.ts';
import { buildServices, requestsAgainst } from '../tenancy/requests/index.ts';
import { buildWorld, everything, send } from '../tenancy/world.ts';

const direct = useGateway({ sandbox: { jobMs: 1 } });
let database, db, tables, proxy, gateway, world;

// A scaling group looks at its members on a timer of its own.
const unfinished = async () => (await tables.unfinished()).filter(({ kind }) => kind !== 'scaling-group');
const untilIdle = () => eventually(async () => expect(await unfinished()).toEqual([]));

beforeAll(async () => {
  [database, proxy] = await Promise.all([databases.sqlite(), startProxy(direct.cloudEndpoint)]);
  const config = { database: database.location, operations: { reconcileMs: 3_600_000 } };
  gateway = await startGateway({ config, beside: { backEnd: { ...direct.backEnd, endpoint: proxy.endpointFor(0) } } });
  [db, tables] = [new DatabaseSync(database.location, { timeout: 10_000 }), await openTables(database.location)];
  // Each client keeps a connection open, and these tests send more requests than the gateway takes connections.
  const clients = Object.fromEntries(services.map(({ name }) => [name, gateway.client(name)]));
  gateway.client = (name) => clients[name];
  world = await buildServices(gateway, 'mine', await buildWorld(gateway, 'mine'));
  await untilIdle();
}, 240_000);

afterAll(async () => {
  db.close();
  await Promise.all([tables.close(), gateway.close()]);
  await Promise.all([proxy.close(), database.drop()]);
});

test('no read changes CloudStack or the store, though there is drift to repair', async () => {
  const NetworkInterfaces = [
    { DeviceIndex: 0, SubnetId: world.subnet, Groups: [world.group], AssociatePublicIpAddress: true },
  ];
  const { InstanceId } = await launch(gateway, { NetworkInterfaces }, () => {});
  await untilIdle();
  await direct.cloud.call('destroyVirtualMachine', { id: (await vmOf(direct, InstanceId)).id });
  await direct.cloud.call('deleteNetworkACL', {
    id: (
      await direct.cloud.list('listNetworkACLs', {
        aclid: (await direct.cloud.list('listNetworks')).find(({ aclid }) => aclid).aclid,
      })
    )[0].id,
  });
  const stored = () => db.prepare("select * from records where kind != 'activity' order by kind, id").all();
  const before = stored();
  const change = proxy.on(changesCloudStack, async (call) => call.answer(await call.forward()));

  await everything(gateway);
  const requests = requestsAgainst(world, world);
  const reads = services.flatMap(({ actions }) => actions).filter((action) => !isWrite(action));
  const answered = new Set();
  for (const { service, name } of reads) {
    for (const entry of [requests[service][name] ?? {}].flat()) {
      await send(gateway.client(service), name, entry.request ?? entry).then(
        () => answered.add(name),
        (error) => expect(error.$metadata?.httpStatusCode, `${name}: ${error.message}`).toBeLessThan(500),
      );
    }
  }
  // Work that a read had set off would have been taken up by now.
  await sleep(1000);
  expect(answered.size).toBeGreaterThan(reads.length * 0.9);
  expect(change.sprungBy).toBeUndefined();
  expect(stored()).toEqual(before);
  expect(await unfinished()).toEqual([]);
});

test('a damaged record of any kind fails no listing, and hides no instance, volume or snapshot', async () => {
  const countsOf = (answers) => [
    instancesIn(answers['ec2:DescribeInstances']).length,
    answers['ec2:DescribeVolumes'].Volumes.length,
    answers['ec2:DescribeSnapshots'].Snapshots.length,
  ];
  const expected = countsOf(await everything(gateway));
  const samples = db.prepare('select * from records group by kind').all();
  const write = db.prepare('update records set data = ? where owner = ? and kind = ? and id = ?');
  expect(samples.length).toBeGreaterThan(20);
  // A third of the kinds at a time, so that most damaged records are reached through sound ones.
  for (const third of [0, 1, 2]) {
    const damaged = samples.filter((_, index) => index % 3 === third);
    for (const [index, { owner, kind, id, data }] of damaged.entries()) {
      write.run(index % 2 === 0 ? data.slice(0, -5) : JSON.stringify({ id: 5 }), owner, kind, id);
    }
    expect(countsOf(await everything(gateway)), damaged.map(({ kind }) => kind).join()).toEqual(expected);
    for (const { owner, kind, id, data } of damaged) write.run(data, owner, kind, id);
  }
});
