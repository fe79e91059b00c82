import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/expect.ts';
import { audit } from './support/audit.ts';
import { cloudFaults, landsLate } from './support/faults.ts';
import { LONG, startRig, until } from './support/rig.ts';
import { buildStack } from './support/stack.ts';

const env = { EC2_GATEWAY_OPERATIONS_LOST_REPLY_MS: '12000' };
const JOB_ENDS_MS = 500;

/** Lets a write land once the gateway has made `looks` more calls of `listing`, and found nothing. */
function delay(rig, command, listing, looks = 3) {
  const moment = () => {
    const before = rig.proxy.count(listing);
    return until(() => expect(rig.proxy.count(listing)).toBeGreaterThanOrEqual(before + looks));
  };
  return rig.proxy.on(command, landsLate(moment));
}

async function nativePorts(rig) {
  const [{ ingressrule }] = await rig.cloud().list('listSecurityGroups', { securitygroupname: 'web' });
  return ingressrule.map(({ startport }) => startport);
}

describe.concurrent('a write that lands after it was taken for lost', LONG, () => {
  test('leaves no second VM beside that of the retry', async (context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig);
    const request = stack.launchRequest();
    delay(rig, 'deployVirtualMachine', 'listVirtualMachines');
    await expectError(rig.send('runInstances', request), 'Unavailable');
    await stack.launch(0, request);
    await audit(rig, stack);
    expect(rig.proxy.count('destroyVirtualMachine')).toBe(1);
  });

  test('leaves no VM when the undo is cut short too, after it has renamed the VM', async (context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig);
    delay(rig, 'deployVirtualMachine', 'listVirtualMachines');
    const trap = rig.proxy.on('addNicToVirtualMachine', cloudFaults['drops the request']);
    await expectError(rig.send('runInstances', stack.launchRequest()), 'Unavailable');
    await audit(rig, stack);
    expect(trap.sprungBy).toBeDefined();
  });

  test('leaves no address', async (context) => {
    const rig = await startRig(context, { env });
    const landed = new Promise((resolve) => {
      const looked = () => until(() => expect(rig.proxy.count('listPublicIpAddresses')).toBeGreaterThanOrEqual(3));
      rig.proxy.on('reserveIpAddress', (call) => resolve(looked().then(call.forward)));
    });
    await expectError(rig.send('allocateAddress', {}), 'Unavailable');
    await landed;
    await audit(rig);
    expect(rig.proxy.count('releaseIpAddress')).toBe(1);
  });

  test('leaves no port open, even if other changes come in between', async (context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig);
    await stack.launch();
    await rig.idle();
    let late;
    rig.proxy.on('createNetworkACL', (call) => void (late = call));
    await stack.open(3306);
    await stack.close(3306);
    await stack.close(22);
    expect((await late.forward()).status).toBe(200);
    await audit(rig, stack);
    expect(await stack.openPorts()).toEqual([]);
  });

  test('leaves no firewall rule, though that comes without its mark', async (context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig, { isIsolated: true });
    await stack.launch();
    await rig.idle();
    let late;
    rig.proxy.on('createFirewallRule', (call) => void (late = call));
    await stack.open(3306);
    await stack.close(3306);
    expect((await late.forward()).status).toBe(200);
    await audit(rig, stack);
    expect(await stack.openPorts()).toEqual([22]);
  });

  test("leaves no port open in CloudStack's own group", async (context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig, { isIsolated: true });
    let late;
    rig.proxy.on('authorizeSecurityGroupIngress', (call) => void (late = call));
    await stack.open(3306);
    await stack.close(3306);
    expect((await late.forward()).status).toBe(200);
    await rig.idle();
    expect(await stack.openPorts()).toEqual([22]);
    expect(await nativePorts(rig)).toEqual([22]);
  });

  test("closes no port of CloudStack's own group that has been opened again", async (context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig, { isIsolated: true });
    await rig.idle();
    let late;
    let drop;
    rig.proxy.on('revokeSecurityGroupIngress', async (call) => {
      late = call;
      await new Promise((resolve) => (drop = resolve));
    });
    const closing = stack.close(22);
    await until(() => expect(late).toBeDefined());
    const opening = stack.open(22);
    await until(async () => expect(await stack.openPorts()).toEqual([22]));
    drop();
    await Promise.all([closing, opening]);
    expect((await late.forward()).status).toBe(200);
    await rig.idle();
    expect(await nativePorts(rig)).toEqual([22]);
  });

  test.for(['createTags', 'deleteTags'])('undoes no later change of a tag, if it is %s', async (command, context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig);
    const id = await stack.launch();
    const tag = (Value) => ({ Resources: [id], Tags: [{ Key: 'stage', Value }] });
    const inCloudStack = async () => (await rig.cloud().list('listTags', { key: 'stage' })).map(({ value }) => value);
    await rig.ask('createTags', tag('test'));
    await rig.idle();
    let late;
    rig.proxy.on(command, (call) => void (late = call));
    await rig.ask('createTags', tag('live'));
    await until(async () => expect(await inCloudStack()).toEqual(['live']));
    const expected = command === 'createTags' ? [] : ['live'];
    if (expected.length === 0) await rig.ask('deleteTags', tag());
    await until(async () => expect(await rig.operations()).toEqual([]));
    expect((await late.forward()).status).toBe(200);
    await sleep(JOB_ENDS_MS);
    await rig.idle();
    expect(await inCloudStack()).toEqual(expected);
  });

  test.for(['createVPC', 'createNetworkACLList'])('leaves no twin of what %s made', async (command, context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig);
    let late;
    rig.proxy.on(command, (call) => void (late = call));
    await stack.launch();
    expect((await late.forward()).status).toBe(200);
    await audit(rig, stack);
  });
});

test.concurrent(
  "a new subnet does not conflict with a deleted one's network that is about to go",
  LONG,
  async (context) => {
    const rig = await startRig(context);
    const stack = await buildStack(rig);
    const id = await stack.launch();
    await rig.idle();
    const traps = [1, 1, 1].map(() => rig.proxy.on('deleteNetwork', cloudFaults['drops the request']));
    await stack.terminate(id);
    await stack.reaches(id, 'terminated');
    await rig.ask('deleteSubnet', { SubnetId: stack.SubnetId });
    const { SubnetId } = (await rig.send('createSubnet', { VpcId: stack.VpcId, CidrBlock: '10.0.1.0/24' })).Subnet;
    await stack.launch(0, stack.launchRequest(undefined, { SubnetId }));
    await audit(rig, stack);
    expect(traps.at(-1).sprungBy).toBeDefined();
  },
);
