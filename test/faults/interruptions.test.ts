import { describe, expect, test } from 'vitest';
import { POSTGRES_URL } from '../support/databases.ts';
import { expectError } from '../support/expect.ts';
import { audit } from './support/audit.ts';
import { LONG, startRig, until } from './support/rig.ts';
import { buildStack } from './support/stack.ts';

/** No lease runs out during a test, so an operation moves only if it is handed over. */
const ENDLESS = { EC2_GATEWAY_OPERATIONS_LEASE_MS: '3600000', EC2_GATEWAY_CLOUDSTACK_TIMEOUT_MS: '600000' };

/** Does something while a call is on its way, and then lets it pass. */
const during = (rig, command, event) =>
  new Promise((resolve) => {
    rig.proxy.on(command, async (call) => {
      await event();
      resolve();
      call.answer(await call.forward());
    });
  });

const logs = (replica, text) => until(() => expect(replica.log.join('\n')).toContain(text));

describe.concurrent('SIGTERM', LONG, () => {
  test('lets a request under way finish, and its operations too', async (context) => {
    const rig = await startRig(context, { env: ENDLESS });
    const stack = await buildStack(rig);
    const [replica] = rig.replicas;
    const { VolumeId } = await rig.ask('createVolume', { Size: 1, AvailabilityZone: 'us-east-1a' });
    await rig.idle();
    let exit;
    void during(rig, 'listVolumes', () => {
      exit = replica.stop('SIGTERM');
      return logs(replica, 'draining');
    });
    await rig.send('createTags', { Resources: [VolumeId], Tags: [{ Key: 'a', Value: 'b' }] });
    expect(await exit).toBe(0);
    expect(await rig.operations()).toEqual([]);
    expect(await rig.cloud().list('listTags')).toMatchObject([{ key: 'a', value: 'b' }]);
    await rig.ask('deleteVolume', { VolumeId });
    await audit(rig, stack);
  });

  test('hands an operation that cannot finish in time to another replica', async (context) => {
    const rig = await startRig(context, { env: ENDLESS, replicas: 2 });
    const stack = await buildStack(rig);
    const stuck = new Promise((resolve) => rig.proxy.on('attachVolume', (call) => (resolve(), call.abandoned)));
    const [id] = await Promise.all([stack.launch(), stuck]);
    expect(await rig.replicas[0].stop('SIGTERM')).toBe(0);
    await stack.reaches(id, 'running', 1);
    await audit(rig, stack);
  });
});

describe.concurrent.skipIf(!POSTGRES_URL)('the database goes away (needs EC2_TEST_POSTGRES)', LONG, () => {
  test.for(['deployVirtualMachine', 'createVolume', 'enableStaticNat'])('at %s', async (command, context) => {
    const rig = await startRig(context, { relayed: true });
    const stack = await buildStack(rig);
    const url = await rig.replicas[0].url();
    const away = during(rig, command, rig.relay.cut);
    const launched = stack.launch();
    await away;
    await expectError(rig.send('describeInstances', {}), 'Unavailable', /database/);
    expect(await (await fetch(`${url}/readyz`)).json()).toMatchObject({ store: 'failing' });
    await logs(rig.replicas[0], 'could not look for unfinished operations');

    rig.relay.restore();
    await launched;
    await audit(rig, stack);
    await until(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200));
  });
});

describe.concurrent('a launch whose caller is locked out', LONG, () => {
  const env = { EC2_GATEWAY_AUTH_CACHE_MS: '500' };

  test('goes on once the user calls with their new key', async (context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig);
    let keys;
    const rotate = async () => (keys = await rig.admin.call('registerUserKeys', { id: rig.user.id }));
    await Promise.all([during(rig, 'attachVolume', rotate), stack.launch()]);
    await logs(rig.replicas[0], 'operation postponed');
    rig.keys = { key: keys.apikey, secret: keys.secretkey };
    await rig.ask('describeInstances', {});
    await audit(rig, stack);
  });

  test('waits while the user is disabled', async (context) => {
    const rig = await startRig(context, { env });
    const stack = await buildStack(rig);
    const disable = () => rig.admin.call('disableUser', { id: rig.user.id });
    await Promise.all([during(rig, 'startVirtualMachine', disable), stack.launch()]);
    await logs(rig.replicas[0], 'operation postponed');
    await rig.admin.call('enableUser', { id: rig.user.id });
    await rig.idle();
    await audit(rig, stack);
  });
});
