import { expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../src/cli/config/index.ts';
import { diagnose } from '../../src/cli/doctor/index.ts';
import { render } from '../../src/cli/doctor/report.ts';
import { listImages, registerImage } from '../../src/cli/images/index.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';

async function commandsOn(options) {
  const sandbox = await startSandbox(options);
  onTestFinished(sandbox.close);
  const configOf = ({ keys = sandboxUsers.admin, images }) =>
    parseConfig({ database: ':memory:', cloudstack: { endpoint: sandbox.endpoint, ...keys }, images });
  async function output(run, lines = []) {
    await run((line) => lines.push(line));
    return lines.join('\n');
  }
  return {
    sandbox,
    list: (given = {}) => output((print) => listImages(configOf(given), false, print)),
    doctor: async (given = {}) => render(await diagnose(configOf(given))),
    register: (name, given = {}) =>
      output((print) => registerImage(configOf(given), { name, url: given.url, pollMs: 10 }, print), given.lines),
  };
}

test('the list and doctor show what each name resolves to, and a setting that leads nowhere', async () => {
  const { list, doctor } = await commandsOn();
  expect(await list()).toMatch(/^debian-11 +missing; can be registered$/m);
  const images = { aliases: { 'ami-12345678': 'debian-12', 'rhel-8': 'Absent' }, fallback: 'ubuntu-24.04' };
  const text = await list({ images });
  expect(text).toMatch(/^ubuntu-22.04 +"Ubuntu 22.04 LTS" \([\da-f-]{36}\)$/m);
  expect(text).toMatch(/^ami-12345678 +"Debian 12 .* by images.aliases$/m);
  expect(text).toMatch(/^any other AMI id +"Ubuntu 24.04 LTS" .* by images.fallback$/m);
  const report = await doctor({ images });
  expect(report).toMatch(/find amazon-linux-2023, .*ubuntu-22.04/);
  for (const each of [text, report]) expect(each).toMatch(/images.aliases.rhel-8 names "Absent"/);
});

test('an alias has to be for an AMI id or a well-known name', () =>
  expect(() => parseConfig({ images: { aliases: { 'ubuntu-2404': 'x' } } })).toThrow(
    /ubuntu-2404: expected an AMI id/,
  ));

test('a system is registered once, with progress, for all accounts', async () => {
  const { sandbox, list, register } = await commandsOn({ hypervisor: 'KVM' });
  const download = sandbox.jobs.hang('registerTemplate');
  const [first, second] = [[], []];
  const running = [register('debian-11', { lines: first })];
  await expect.poll(() => first).toContain('  advanced: 50% Downloaded');
  running.push(register('debian-11', { lines: second }));
  await expect.poll(() => second[0]).toMatch(/^Following/);
  download.release();
  for (const text of await Promise.all(running)) expect(text).toMatch(/basic: ready[^]*debian-11 is "Debian 11"/);
  expect(await list({ keys: sandboxUsers.tenant1 })).toMatch(/^debian-11 +"Debian 11" \S+$/m);
  expect(await register('debian-11')).toMatch(/already "Debian 11"/);
});

test("an ordinary user's registration stays private, and names the setting that would trust it", async () => {
  const { list, register } = await commandsOn();
  const keys = sandboxUsers.tenant1;
  const [, owner] = /add "(.*)" to images.owners. It is private/.exec(await register('rocky-8', { keys }));
  expect(await list({ keys })).toContain(`"Rocky Linux 8" would do with "${owner}" in images.owners`);
  expect(await list({ keys, images: { owners: [owner] } })).toMatch(/^rocky-8 +"Rocky Linux 8".*not public/m);
});

test('what cannot be registered is explained', async () => {
  const { sandbox, register } = await commandsOn({ hypervisor: 'VMware' });
  await expect(register('beos-5')).rejects.toThrow(/no well-known name/);
  await expect(register('rhel-8')).rejects.toThrow(/no free disk image.*--url/);
  await expect(register('debian-11')).rejects.toThrow(/not for VMware/);
  await expect(register('debian-11', { url: 'disk.ova' })).rejects.toThrow(/^--url must be/);
  sandbox.jobs.fail('registerTemplate', { text: 'HTTP Server returned 302' });
  await expect(register('ubuntu-18.04')).rejects.toThrow(/could not download.*follow.redirects/);
});
