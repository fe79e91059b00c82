import { describe, expect, test } from 'vitest';
import { expectError } from '../support/expect.ts';
import { audit } from './support/audit.ts';
import { cloudFaults, jobInterrupted, refusal } from './support/faults.ts';
import { LONG, startRig } from './support/rig.ts';
import { buildStack } from './support/stack.ts';

const CREATES = ['createVPC', 'createNetworkACLList', 'createNetwork', 'createNetworkACL', 'associateIpAddress'].concat(
  ['deployVirtualMachine', 'createVolume', 'reserveIpAddress', 'createTags'],
);

const ISOLATED_CREATES = [
  'authorizeSecurityGroupIngress',
  'createNetwork',
  'associateIpAddress',
  'createFirewallRule',
  'createEgressFirewallRule',
];

const unsprung = (traps) => traps.filter(({ sprungBy }) => !sprungBy);

describe.concurrent('when CloudStack', LONG, () => {
  test.for(Object.keys(cloudFaults))('%s at each kind of create, everything is made once', async (name, context) => {
    const rig = await startRig(context);
    const traps = CREATES.map((command) => rig.proxy.on(command, cloudFaults[name]));
    const stack = await buildStack(rig);
    await stack.launch();
    await audit(rig, stack);
    expect(unsprung(traps)).toEqual([]);
  });

  test.for(Object.keys(cloudFaults))('%s on an isolated network, everything is made once', async (name, context) => {
    const rig = await startRig(context);
    const traps = ISOLATED_CREATES.map((command) => rig.proxy.on(command, cloudFaults[name]));
    const stack = await buildStack(rig, { isIsolated: true });
    await stack.launch();
    await audit(rig, stack);
    expect(await stack.openPorts()).toEqual([22]);
    await stack.close(22);
    await audit(rig, stack);
    expect(unsprung(traps)).toEqual([]);
  });

  test('restarts during every job, a launch and a terminate still end', async (context) => {
    const rig = await startRig(context, { jobMs: 60 });
    const stack = await buildStack(rig);
    const launching = [1, 3, 5, 7, 9].map((nth) => rig.proxy.on('queryAsyncJobResult', jobInterrupted, nth));
    const id = await stack.launch();
    await audit(rig, stack);
    const terminating = [1, 2, 3, 4].map((nth) => rig.proxy.on('queryAsyncJobResult', jobInterrupted, nth));
    await stack.terminate(id);
    await audit(rig, stack);
    expect(unsprung([...launching, ...terminating])).toEqual([]);
  });

  test('refuses a later step of a launch, the instance ends terminated and leaves nothing', async (context) => {
    const rig = await startRig(context);
    const stack = await buildStack(rig);
    for (const command of ['createVolume', 'attachVolume', 'enableStaticNat', 'startVirtualMachine']) {
      // A router's refusal counts only if it comes twice.
      if (command === 'enableStaticNat') rig.proxy.on(command, refusal);
      rig.proxy.on(command, refusal);
      const id = await stack.launch();
      stack.running.clear();
      await audit(rig, stack);
      expect(await stack.describe(id)).toMatchObject({
        State: { Name: 'terminated' },
        StateReason: { Message: expect.stringContaining(command) },
      });
    }
  });

  test('is down, requests get a quick 503 in XML, and accepted work goes on afterwards', async (context) => {
    const rig = await startRig(context);
    const stack = await buildStack(rig);
    const isDown = new Promise((resolve) => rig.proxy.on('attachVolume', () => resolve(rig.proxy.stop())));
    await Promise.all([stack.launch(), isDown]);

    const started = Date.now();
    const error = await rig.send('describeInstances', {}).catch((failure) => failure);
    expect(error).toMatchObject({ name: 'Unavailable', $metadata: { httpStatusCode: 503 } });
    expect(error.$response.headers['content-type']).toMatch(/xml/);
    await expectError(rig.send('runInstances', stack.launchRequest()), 'Unavailable');
    // Far below the time-out, with room for a busy machine.
    expect(Date.now() - started).toBeLessThan(30_000);

    await rig.proxy.restart();
    await audit(rig, stack);
  });

  test('hangs, a request ends at the time-out and others are served meanwhile', async (context) => {
    const rig = await startRig(context, { env: { EC2_GATEWAY_CLOUDSTACK_TIMEOUT_MS: '10000' } });
    const stack = await buildStack(rig);
    const hanging = new Promise((resolve) =>
      rig.proxy.on('deployVirtualMachine', (call) => (resolve(), call.abandoned)),
    );
    const launch = expectError(rig.send('runInstances', stack.launchRequest()), 'Unavailable');
    await hanging;
    expect(await stack.openPorts()).toEqual([22]);
    await launch;
    await audit(rig, stack);
  });
});
