import { describe, expect, test } from 'vitest';
import { expectError, tagsOf } from '../support/expect.ts';
import { audit } from './support/audit.ts';
import { LONG, startRig } from './support/rig.ts';
import { buildStack, createSubnet } from './support/stack.ts';

const PATIENT = { EC2_GATEWAY_OPERATIONS_LEASE_MS: '30000' };

/** Resolves once the first replica has been frozen, with the reply to `command` waiting for it. */
const freezeAt = (rig, command) =>
  new Promise((resolve) => {
    rig.proxy.on(command, async (call) => {
      const reply = await call.forward();
      rig.replicas[0].signal('SIGSTOP');
      call.answer(reply);
      resolve();
    });
  });

describe.concurrent('two replicas', LONG, () => {
  test('launch once for twenty concurrent requests with one ClientToken', async (context) => {
    const rig = await startRig(context, { replicas: 2, env: PATIENT });
    const stack = await buildStack(rig);
    const request = stack.launchRequest();
    const answers = await Promise.all(Array.from({ length: 20 }, (_, n) => rig.send('runInstances', request, n % 2)));
    const id = await stack.launch(1, request);
    expect(answers.map(({ Instances }) => Instances[0].InstanceId)).toEqual(Array(20).fill(id));
    await expectError(rig.send('runInstances', { ...request, MaxCount: 2 }, 1), 'IdempotentParameterMismatch');
    await audit(rig, stack);
    expect(rig.proxy.count('deployVirtualMachine')).toBe(1);
  });

  test('land all concurrent changes to one VPC', async (context) => {
    const rig = await startRig(context, { replicas: 2, env: PATIENT });
    const stack = await buildStack(rig);
    await stack.reaches(await stack.launch(), 'running');
    const ports = Array.from({ length: 12 }, (_, n) => 8000 + 2 * n);
    await Promise.all([
      ...ports.map((port, n) => rig.send('authorizeSecurityGroupIngress', stack.rule(port), n % 2)),
      ...[0, 1].flatMap((via) => [stack.launch(via), createSubnet(rig, stack.VpcId, `10.0.${via + 2}.0/24`, via)]),
      rig.send('revokeSecurityGroupIngress', stack.rule(22), 1),
    ]);
    expect(await stack.openPorts()).toEqual(ports);
    await audit(rig, stack);
  });

  test("show each other's writes to the very next read", async (context) => {
    const rig = await startRig(context, { replicas: 2, env: PATIENT, jobMs: 100 });
    const stack = await buildStack(rig);
    for (const [writer, reader] of [
      [0, 1],
      [1, 0],
    ]) {
      await rig.send('describeInstances', {}, reader);
      const id = await stack.launch(writer);
      expect((await stack.describe(id, reader)).State.Name).toMatch(/pending|running/);
      await rig.send('createTags', { Resources: [id], Tags: [{ Key: 'by', Value: `${writer}` }] }, writer);
      expect(tagsOf((await stack.describe(id, reader)).Tags).by).toBe(`${writer}`);
      await stack.open(80 + writer, writer);
      expect(await stack.openPorts(reader)).toContain(80 + writer);
      await stack.terminate(id, writer);
      expect((await stack.describe(id, reader)).State.Name).toMatch(/shutting-down|terminated/);
    }
    await audit(rig, stack);
  });

  test('lose no change when one of them freezes past its lease', async (context) => {
    const rig = await startRig(context, { replicas: 2 });
    const stack = await buildStack(rig);
    await stack.launch();
    await rig.idle();
    const frozen = freezeAt(rig, 'listNetworkACLs');
    const overtaken = rig.send('authorizeSecurityGroupIngress', stack.rule(80));
    await frozen;
    for (const port of [22, 80]) await stack.close(port, 1);
    await rig.idle();
    const creates = rig.proxy.count('createNetworkACL');
    rig.replicas[0].signal('SIGCONT');
    await overtaken;
    await audit(rig, stack);
    expect(await stack.openPorts()).toEqual([]);
    expect(rig.proxy.count('createNetworkACL')).toBe(creates);
  });

  test('let no launch that froze go on with an instance that has since been stopped', async (context) => {
    const rig = await startRig(context, { replicas: 2 });
    const stack = await buildStack(rig);
    const [, id] = await Promise.all([freezeAt(rig, 'enableStaticNat'), stack.launch()]);
    await stack.reaches(id, 'running', 1);
    await rig.ask('stopInstances', { InstanceIds: [id] }, { via: 1 });
    await rig.idle();
    rig.replicas[0].signal('SIGCONT');
    // It exits only once its operations have come to an end.
    expect(await rig.replicas[0].stop('SIGTERM')).toBe(0);
    expect((await stack.describe(id, 1)).State.Name).toBe('stopped');
    await stack.terminate(id, 1);
    await audit(rig, stack);
  });
});
