import { describe, expect, test } from 'vitest';
import { groupHandle, inService } from '../autoscaling/support.ts';
import { clientOf } from '../support/gateway.ts';
import { baseImage, idOf, INSTANCE_TYPE, zonesByKind } from '../support/instances.ts';
import { kills } from './support/faults.ts';
import { LONG, startRig, until } from './support/rig.ts';

const CONFIRM_MS = 300;

const env = {
  EC2_GATEWAY_SCALING_CHECK_MS: '100',
  EC2_GATEWAY_SCALING_CONFIRM_MS: String(CONFIRM_MS),
  // No request keeps the account active, so only the group's own timer is at work.
  EC2_GATEWAY_OPERATIONS_ACTIVE_MS: '1',
};

const CHANGES = ['deployVirtualMachine', 'stopVirtualMachine', 'destroyVirtualMachine'];

const isTagSearch = (command, params) => params.has('tags[0].key') || command === 'listTags';

/** Has `fault` handle every call that matches, until the function that this gives is called. */
function always({ proxy }, matches, fault) {
  let isOn = true;
  const arm = () =>
    proxy.on(
      (command, params) => isOn && matches(command, params),
      (call) => {
        arm();
        return fault(call);
      },
    );
  arm();
  return () => (isOn = false);
}

/** Makes listings lose the rows that `isLost` picks. */
const losingRows = (rig, matches, isLost) =>
  always(rig, matches, async (call) => {
    const reply = await call.forward();
    const [[name, body]] = Object.entries(JSON.parse(reply.body));
    const [key, rows = []] = Object.entries(body).find(([, value]) => Array.isArray(value)) ?? [];
    const kept = rows.filter((row) => !isLost(row));
    call.answer({
      ...reply,
      body: JSON.stringify({ [name]: kept.length > 0 ? { count: kept.length, [key]: kept } : {} }),
    });
  });

/** Gateway processes, with the means to make groups and to watch what they do to CloudStack. */
async function startScaling(context, options) {
  const rig = await startRig(context, { env, ...options });
  const account = { ec2: await rig.replicas[0].ec2(), cloud: rig.cloud() };
  const { advancedWithGroups: zone } = await zonesByKind(account);
  const send = async (action, input, via = 0) =>
    clientOf('autoscaling', await rig.replicas[via].url(), rig.keys)[action](input);
  const LaunchConfigurationName = 'worker';
  await send('createLaunchConfiguration', {
    LaunchConfigurationName,
    ImageId: await baseImage(account),
    InstanceType: INSTANCE_TYPE,
  });

  const vms = () => rig.admin.list('listVirtualMachines', { listall: true, state: 'Present' });
  const changes = () => CHANGES.map(rig.proxy.count);
  return Object.assign(rig, {
    scale: send,
    vms,
    changes,
    running: async (name) =>
      (await vms())
        .filter(({ state, tags }) => state === 'Running' && tags.some(({ value }) => value === name))
        .map(({ id }) => idOf('i', id))
        .sort(),
    async makeGroup(name, sizes) {
      const group = groupHandle(send, name);
      await group.call('createAutoScalingGroup', {
        LaunchConfigurationName,
        AvailabilityZones: [zone],
        MinSize: 0,
        ...sizes,
      });
      await group.settled(sizes.DesiredCapacity);
      return group;
    },
    /** Waits for more checks than it takes to confirm an absence. */
    async checks() {
      const [count, end] = [rig.proxy.count('listInstanceGroups'), Date.now() + 3 * CONFIRM_MS];
      await until(() => expect(rig.proxy.count('listInstanceGroups') >= count + 6 && Date.now() > end).toBe(true));
    },
  });
}

const uuidOf = async (rig, id) => (await rig.vms()).find((vm) => idOf('i', vm.id) === id).id;
const suspensionsOf = async (group) => (await group.read()).SuspendedProcesses.map(({ ProcessName }) => ProcessName);
const standstills = async (group) =>
  (await group.activities()).filter(({ Description }) => /standing still/.test(Description));

describe('a scaling group', LONG, () => {
  test('changes nothing through an outage, and through empty and partial listings', async (context) => {
    const rig = await startScaling(context);
    const group = await rig.makeGroup('steady', { DesiredCapacity: 3, MaxSize: 3 });
    const ids = await group.settled(3);
    const before = rig.changes();
    const lost = await uuidOf(rig, ids[0]);
    const isVmListing = (command) => command === 'listVirtualMachines';
    const faults = {
      'no VM is listed': () => losingRows(rig, isVmListing, () => true),
      'one VM is not listed': () => losingRows(rig, isVmListing, ({ id }) => id === lost),
      'a search by tag finds nothing': () => losingRows(rig, isTagSearch, () => true),
    };
    for (const [fault, begin] of Object.entries(faults)) {
      const end = begin();
      await rig.checks();
      end();
      expect(await group.settled(3), fault).toEqual(ids);
    }

    rig.proxy.stop();
    await until(async () => expect((await rig.store.unfinished())[0]?.error).toBeTruthy());
    await rig.proxy.restart();
    await until(async () => expect(await standstills(group)).toMatchObject([{ StatusCode: 'Successful' }]));
    expect(await suspensionsOf(group)).toEqual([]);

    // With even its counter out of sight, the group cannot tell this from a restore, and suspends itself.
    const end = losingRows(
      rig,
      (command) => /^list(VirtualMachines|Tags|Events|InstanceGroups)$/.test(command),
      () => true,
    );
    await rig.checks();
    end();
    expect(await suspensionsOf(group)).toContain('Terminate');
    await group.call('resumeProcesses');
    await rig.checks();
    expect(await group.settled(3)).toEqual(ids);
    expect(rig.changes()).toEqual(before);

    const calls = () => ['listInstanceGroups', 'listVirtualMachines', 'listTags', 'listEvents'].map(rig.proxy.count);
    const earlier = calls();
    await rig.checks();
    const [counters, listings, ...others] = calls().map((count, index) => count - earlier[index]);
    expect(Math.abs(listings - counters)).toBeLessThanOrEqual(1);
    expect(others).toEqual([0, 0]);
  });

  test('keeps its healthy members and its maximum on two replicas that are killed at each step', async (context) => {
    const rig = await startScaling(context, { replicas: 2 });
    const group = await rig.makeGroup('busy', { DesiredCapacity: 2, MaxSize: 2 });
    const [keeper] = await group.settled(2);
    let most = 0;
    always(
      rig,
      (command) => command === 'startVirtualMachine',
      async (call) => {
        const reply = await call.forward();
        const started = (await rig.vms()).filter(({ state, jobid }) => state !== 'Stopped' || !jobid);
        most = Math.max(most, started.filter(({ tags }) => tags.length > 0).length);
        call.answer(reply);
      },
    );

    for (const command of ['destroyVirtualMachine', 'deployVirtualMachine', 'createTags', 'queryAsyncJobResult']) {
      const victim = (await rig.running('busy')).find((id) => id !== keeper);
      const trap = rig.proxy.on(command, kills.after(rig));
      rig.sandbox.vms.powerOff(await uuidOf(rig, victim));
      await until(() => expect(trap.sprungBy).toBe(command));
      await Promise.all(rig.replicas.map((replica) => replica.url()));
      const ids = await group.settled(2, [victim]);
      expect(ids, command).toContain(keeper);
      await until(async () => expect((await rig.vms()).map(({ id }) => idOf('i', id)).sort()).toEqual(ids));
    }

    await Promise.all(
      [0, 1, 0, 1].map((via) =>
        rig.scale('setDesiredCapacity', { AutoScalingGroupName: 'busy', DesiredCapacity: 2 }, via),
      ),
    );
    await rig.checks();
    expect(await rig.running('busy')).toContain(keeper);
    expect(await suspensionsOf(group)).toEqual([]);
    expect(most).toBe(2);
  });

  test('does nothing on the word of a restored store that is behind', async (context) => {
    const rig = await startScaling(context);
    const sizes = { DesiredCapacity: 2, MaxSize: 2 };
    const names = ['same', 'grown', 'shrunk', 'repaired', 'reprieved', 'detached', 'deleted'];
    const [same, grown, shrunk, repaired, reprieved, detached, deleted] = await Promise.all(
      names.map((name) => rig.makeGroup(name, sizes)),
    );
    // This one is about to lose a member by its schedule, which is then called off.
    const StartTime = new Date(Date.now() + 3_600_000);
    await reprieved.call('putScheduledUpdateGroupAction', {
      ScheduledActionName: 'night',
      StartTime,
      DesiredCapacity: 0,
    });
    await rig.checks();
    const backup = await rig.store.backUp();

    await grown.call('updateAutoScalingGroup', { DesiredCapacity: 4, MaxSize: 4 });
    await shrunk.call('updateAutoScalingGroup', { MaxSize: 1 });
    await reprieved.call('deleteScheduledAction', { ScheduledActionName: 'night' });
    const [broken] = await repaired.settled(2);
    rig.sandbox.vms.powerOff(await uuidOf(rig, broken));
    const [leaver] = await detached.settled(2);
    await detached.call('detachInstances', { InstanceIds: [leaver], ShouldDecrementDesiredCapacity: true });
    await Promise.all([
      grown.settled(4),
      shrunk.settled(1),
      repaired.settled(2, [broken]),
      detached.settled(1),
      deleted.remove(),
    ]);
    await rig.checks();
    const members = await Promise.all(names.map(rig.running));
    const before = rig.changes();

    // The hour passes while the gateway is down.
    const due = new Date().toISOString();
    for (const row of backup.records)
      row.data = row.data.replaceAll(new RegExp(`${StartTime.toISOString().slice(0, 19)}[.\\d]*Z`, 'g'), due);
    const endBlindness = losingRows(rig, isTagSearch, () => true);
    await rig.restore(backup);
    await until(async () => expect(await suspensionsOf(repaired)).toContain('Launch'));
    expect(rig.changes()).toEqual(before);
    endBlindness();
    for (const [index, group] of [grown, shrunk, repaired, reprieved, detached, deleted].entries()) {
      await group.until((each) => {
        expect(inService(each), group.name).toEqual(members[index + 1]);
        expect(each.SuspendedProcesses[0]?.SuspensionReason, group.name).toMatch(/older than CloudStack/);
        expect(each.DesiredCapacity, group.name).toBe(members[index + 1].length);
      });
    }
    expect(await suspensionsOf(same)).toEqual([]);
    await rig.checks();
    expect(rig.changes()).toEqual(before);

    for (const group of [grown, shrunk, repaired, reprieved, detached]) await group.call('resumeProcesses');
    await rig.checks();
    expect(rig.changes()).toEqual(before);
    await grown.resize(3);
    await grown.settled(3);
    await Promise.all([detached.remove(), deleted.remove()]);
    expect((await rig.vms()).find(({ id }) => idOf('i', id) === leaver).state).toBe('Running');
  });

  test('works on after a restart, stands still without keys, says so, and stores no secret', async (context) => {
    const rig = await startScaling(context);
    const group = await rig.makeGroup('keyed', { DesiredCapacity: 1, MaxSize: 1 });
    async function stopMember() {
      const [id] = await rig.running('keyed');
      rig.sandbox.vms.powerOff(await uuidOf(rig, id));
    }
    const replaced = () => until(async () => expect(await rig.running('keyed')).toHaveLength(1));
    async function replacedAfterRestart() {
      await rig.replicas[0].stop('SIGKILL');
      await stopMember();
      await rig.replicas[0].url();
      await replaced();
    }
    await replacedAfterRestart();
    await group.settled(1);

    const secrets = [rig.keys.secret];
    const { apikey, secretkey } = await rig.admin.call('registerUserKeys', { id: rig.user.id });
    const before = rig.changes();
    await stopMember();
    await until(async () => expect(JSON.stringify((await rig.store.backUp()).records)).toMatch(/refuses the keys/));
    expect(rig.changes()).toEqual(before);

    rig.keys = { key: apikey, secret: secretkey };
    expect(await standstills(group)).toMatchObject([
      { StatusCode: 'Failed', StatusMessage: expect.stringMatching(/refuses the keys/) },
    ]);
    await replaced();
    await group.settled(1);
    await replacedAfterRestart();
    const stored = JSON.stringify(await rig.store.backUp());
    expect([...secrets, secretkey].filter((secret) => stored.includes(secret))).toEqual([]);
  });
});
