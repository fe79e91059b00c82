import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { openStore } from '../../src/store/store.ts';
import { databases } from '../support/databases.ts';
import { eventually, expectError, tagged } from '../support/expect.ts';
import { startGateway, uniqueName } from '../support/gateway.ts';
import { describeInstance, launch, launchRequest, stop, terminate, untilState, vmOf } from '../support/instances.ts';

// A restored backup brings back runs that have ended since. Each test copies a run's row, and later puts it back.

let database, gateway, store, owner;

beforeAll(async () => {
  database = await databases.sqlite();
  gateway = await startGateway({
    sandbox: {},
    config: { database: database.location, operations: { reconcileMs: 1000, lostReplyMs: 100 } },
  });
  store = await openStore(database.location);
  [{ accountid: owner }] = await gateway.cloud.list('listUsers');
});

afterEach(() => {
  gateway.sandbox.jobs.reset();
  gateway.sandbox.calls.reset();
});

afterAll(async () => {
  await Promise.all([gateway.close(), store.close()]);
  await database.drop();
});

const transact = (change) => store.transact({ owner, held: new Set(), onDamage: () => {} }, change);
const runsOf = (kind) => store.workflows.list(owner, { kinds: [kind] });
const untilEnded = (kind) => eventually(async () => expect(await runsOf(kind)).toEqual([]));
const storedIds = (name, id) => store.records(owner, () => {}).ids({ name }, { ids: [id] });

/** The row of a run at the moment that it meets a fault, and the answer to its request. */
async function backUp(kind, fault, send) {
  const answer = send();
  await fault.reached;
  const [{ position, ...row }] = await runsOf(kind);
  fault.release();
  await untilEnded(kind);
  return { row, answer: await answer };
}

async function restore(row, ...laterRecords) {
  await transact((tx) => {
    for (const [name, id] of laterRecords) tx.records(owner).remove({ name }, id);
    tx.addWorkflow({ ...row, leased_to: '', leased_until: 0 });
  });
  await untilEnded(row.kind);
}

describe('a restored launch', () => {
  const backUpLaunch = async (fault, request) => {
    const { row, answer } = await backUp('launch-instance', fault, async () =>
      gateway.ec2.runInstances(await launchRequest(gateway, request)),
    );
    return { row, id: answer.Instances[0].InstanceId };
  };

  test.for(['running', 'stopped'])('that was not yet answered keeps a VM that is %s', async (state) => {
    const { row, id } = await backUpLaunch(gateway.sandbox.calls.hang('deployVirtualMachine'));
    if (state === 'stopped') await stop(gateway, id);
    expect(row.phase).toBe('begun');
    await restore(row, ['instance', id]);
    expect((await describeInstance(gateway, id)).State.Name).toBe(state);
    await terminate(gateway, id);
  });

  test('does not start a VM that has been stopped since', async () => {
    const { row, id } = await backUpLaunch(gateway.sandbox.jobs.hang('deployVirtualMachine'), {
      TagSpecifications: tagged('instance', { a: 'b' }),
    });
    await stop(gateway, id);
    await restore({ ...row, phase: 'accepted' });
    expect((await vmOf(gateway, id)).state).toBe('Stopped');
    await terminate(gateway, id);
  });
});

describe('a restored change of state', () => {
  const CHANGES = {
    stop: { before: 'running', since: 'startVirtualMachine', after: 'Running' },
    start: { before: 'stopped', since: 'stopVirtualMachine', after: 'Stopped' },
  };

  test.for(Object.keys(CHANGES))('does not %s a VM again', async (change) => {
    const { before, since, after } = CHANGES[change];
    const { InstanceId } = await launch(gateway);
    if (before === 'stopped') await stop(gateway, InstanceId);
    const { row } = await backUp(`${change}-instance`, gateway.sandbox.calls.hang(`${change}VirtualMachine`), () =>
      gateway.ec2[`${change}Instances`]({ InstanceIds: [InstanceId] }),
    );
    await gateway.cloud.call(since, { id: (await vmOf(gateway, InstanceId)).id });
    await restore(row);
    expect((await vmOf(gateway, InstanceId)).state).toBe(after);
  });

  test('does not reboot a VM again', async () => {
    const { InstanceId } = await launch(gateway);
    const { row } = await backUp('reboot-instance', gateway.sandbox.calls.hang('rebootVirtualMachine'), () =>
      gateway.ec2.rebootInstances({ InstanceIds: [InstanceId] }),
    );
    await restore(row);
    const { id } = await vmOf(gateway, InstanceId);
    const reboots = { resourceid: id, resourcetype: 'VirtualMachine', type: 'VM.REBOOT', state: 'Scheduled' };
    expect(await gateway.cloud.list('listEvents', reboots)).toHaveLength(1);
  });
});

test('a restored key registration keeps its pair, and lets a retry have the name', async () => {
  const request = { KeyName: uniqueName('restored'), KeyType: 'ed25519' };
  const { row, answer } = await backUp('register-key-pair', gateway.sandbox.calls.hang('registerSSHKeyPair'), () =>
    gateway.ec2.createKeyPair(request),
  );
  await restore(row, ['key-pair', answer.KeyPairId]);
  const { KeyPairs } = await gateway.ec2.describeKeyPairs({ KeyNames: [request.KeyName] });
  expect(KeyPairs).toMatchObject([{ KeyPairId: answer.KeyPairId, KeyFingerprint: answer.KeyFingerprint }]);

  await gateway.ec2.createKeyPair(request);
  expect(await gateway.cloud.list('listSSHKeyPairs')).toMatchObject([{ name: request.KeyName }]);
  await expectError(gateway.ec2.createKeyPair(request), 'InvalidKeyPair.Duplicate');
});

describe('cancelled work leaves no instance pending', () => {
  async function cancel(kind, fault) {
    await fault.reached;
    const [{ id }] = await runsOf(kind);
    await transact((tx) => tx.updateWorkflow(id, { phase: 'cancelled', leased_to: '', leased_until: 0 }));
  }

  const showsCancelled = (id) =>
    eventually(async () => {
      const { State, StateReason } = await describeInstance(gateway, id);
      expect([State.Name, StateReason?.Message]).toEqual(['stopped', expect.stringMatching(/cancelled/)]);
    });

  test('in a launch', async () => {
    const job = gateway.sandbox.jobs.hang('deployVirtualMachine');
    const [{ InstanceId }] = (await gateway.ec2.runInstances(await launchRequest(gateway))).Instances;
    await cancel('launch-instance', job);
    await showsCancelled(InstanceId);
  });

  test('in a termination, which can then be asked for again', async () => {
    const { InstanceId } = await launch(gateway);
    await stop(gateway, InstanceId);
    const job = gateway.sandbox.jobs.hang('detachVolume');
    await gateway.ec2.terminateInstances({ InstanceIds: [InstanceId] });
    await cancel('terminate-instance', job);
    await showsCancelled(InstanceId);
    job.release();
    await terminate(gateway, InstanceId);
  });
});

test('the timer forgets an instance that was destroyed in CloudStack, and no other', async () => {
  const [gone, kept] = await Promise.all([
    launch(gateway, { TagSpecifications: tagged('instance', { blank: '' }) }, () => {}),
    launch(gateway),
  ]);
  await gateway.cloud.call('destroyVirtualMachine', { id: (await vmOf(gateway, gone.InstanceId)).id });
  await eventually(async () => expect(await storedIds('instance', gone.InstanceId)).toEqual([]));
  expect(await storedIds('tags', gone.InstanceId)).toEqual([]);
  expect(await untilState(gateway, kept.InstanceId, 'running')).toEqual(kept);
});
