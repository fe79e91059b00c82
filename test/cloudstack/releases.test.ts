import { describe, expect, test } from 'vitest';
import { releaseHas } from '../../src/cloudstack/releases.ts';
import { toEc2Error } from '../../src/engine/errors.ts';
import { DROP, failure, scripted } from './scripted.ts';

const running = (cloudstackversion, script = () => ({ success: true })) =>
  scripted((params, nth) =>
    params.command === 'listCapabilities' ? { capability: { cloudstackversion } } : script(params, nth),
  );

const commandsOf = (calls) => calls.map(({ command }) => command).filter((name) => name !== 'listCapabilities');

test('a feature that an older line gained in a patch release is missing from the releases between', () => {
  const versions = [
    '4.9.3.0',
    '4.19.1.3',
    '4.19.2.0',
    '4.19.10.0',
    '4.20.0.0',
    '4.20.1.0',
    '4.21.0.0-SNAPSHOT',
    '24.0',
  ];
  expect(versions.filter((version) => !releaseHas(version, 'portForwardingSources'))).toEqual([
    '4.9.3.0',
    '4.19.1.3',
    '4.20.0.0',
  ]);
});

describe('what a release would ignore', () => {
  test.for([
    [
      'registerTemplate',
      { arch: 'aarch64' },
      '4.19.3.0',
      '4.20.0.0',
      'registerTemplate with arch needs CloudStack 4.20,',
    ],
    [
      'createVolume',
      { storageid: 's' },
      '4.22.0.0',
      '4.22.1.0',
      'createVolume with storageid needs CloudStack 4.22.1,',
    ],
    ['importNetworkACL', {}, '4.22.0.0', '4.22.1.0', 'importNetworkACL needs CloudStack 4.22.1,'],
  ])('is refused by name, and sent only to a newer one: %s', async ([command, params, before, after, message]) => {
    const [old, recent] = [await running(before), await running(after)];
    const error = await old.cloud.call(command, params).catch(toEc2Error);
    expect(error).toMatchObject({ code: 'UnsupportedOperation', message: `${message} and this cloud runs ${before}.` });
    await recent.cloud.call(command, params);
    expect([commandsOf(old.calls), commandsOf(recent.calls)]).toEqual([[], [command]]);
  });

  test('includes the filter of a listing', async () => {
    const { cloud } = await running('4.21.0.0');
    await expect(cloud.list('listNetworks', { name: 'a' })).rejects.toThrow(/needs CloudStack 4.22/);
  });

  test('is sent if it is what that release does anyway, with no question about the version', async () => {
    const { cloud, calls } = await running('4.18.2.5');
    await cloud.call('registerTemplate', { arch: 'x86_64', templatetype: undefined });
    expect(calls.map(({ command }) => command)).toEqual(['registerTemplate']);
  });

  test('is known not to have run if the version cannot be read', async () => {
    const { cloud } = await scripted(() => DROP);
    await expect(cloud.call('registerTemplate', { arch: 'aarch64' })).rejects.toMatchObject({ outcome: 'not-run' });
  });
});

describe('a draining management server', () => {
  const bare = () => failure(530, 'Internal error executing command, please contact your system administrator');
  const shutdown = 'A shutdown has been triggered. Can not accept new jobs';

  test.for(['4.19.3.0', '4.20.1.0'])('of %s has refused nothing for good', async (version) => {
    const { cloud } = await running(version, bare);
    await expect(cloud.start('deployVirtualMachine', {})).rejects.toMatchObject({ outcome: 'not-run' });
  });

  test('is found behind a load balancer', async () => {
    const { cloud } = await running('4.20.1.0', (_, nth) => (nth === 3 ? failure(431) : bare()));
    await expect(cloud.start('deployVirtualMachine', {})).rejects.toMatchObject({ outcome: 'not-run' });
  });

  test('is not blamed for the bare 530 of a server that takes jobs', async () => {
    const { cloud } = await running('4.20.1.0', ({ command }) =>
      command === 'createTemplate' ? bare() : failure(431),
    );
    await expect(cloud.start('createTemplate', {})).rejects.toMatchObject({ outcome: 'refused', code: 530 });
  });

  test.for(['4.18.2.5', '4.21.0.0'])('is not looked for on %s', async (version) => {
    const { cloud, calls } = await running(version, bare);
    await expect(cloud.start('createTemplate', {})).rejects.toMatchObject({ outcome: 'refused' });
    expect(commandsOf(calls)).toEqual(['createTemplate']);
  });

  test('is known by its text, which root admins and running jobs get', async () => {
    const { cloud } = await scripted(({ jobid }) =>
      jobid ? { jobstatus: 2, jobresult: { errorcode: 530, errortext: shutdown } } : failure(530, shutdown),
    );
    await expect(cloud.start('startVirtualMachine', {})).rejects.toMatchObject({ outcome: 'not-run' });
    await expect(cloud.wait('startVirtualMachine', 'j')).rejects.toMatchObject({ outcome: 'interrupted' });
  });
});
