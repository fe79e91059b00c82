import { expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../src/cli/config/index.ts';
import { diagnose } from '../../src/cli/doctor/index.ts';
import { isBroken, render } from '../../src/cli/doctor/report.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { connectTo } from '../cloudstack/scripted.ts';

async function examine(keys, { sandbox, ...config } = {}) {
  const { endpoint, close } = await startSandbox(sandbox);
  onTestFinished(close);
  return diagnose(parseConfig({ database: ':memory:', cloudstack: { endpoint, ...keys }, ...config }));
}

const advice = (report) =>
  Object.values(report)
    .flat()
    .filter(({ level }) => level !== 'ok')
    .map(({ text }) => text);

test('on a stock cloud it shows each zone and names the setting to change', async () => {
  const report = await examine(sandboxUsers.admin);
  expect(advice(report).map((text) => text.split('. ')[0])).toEqual(['allow.user.expunge.recover.vm is false']);
  const text = render(report);
  expect(text).toMatch(/may look keys up/);
  expect(text).toMatch(/us-east-1a is "advanced" \(Advanced\): VPCs/);
  expect(text).toMatch(/us-east-1a: its parking offering is "DefaultL2NetworkOffering"/);
  expect(text).toMatch(/us-east-1c is "basic" \(Basic\): CloudStack's groups/);
  expect(text).toMatch(/"m1.small" provides m1.small/);
  expect(text).toMatch(/enforcement is perimeter/);
  expect(text).toMatch(/instances in 3 subnets at one time[^]*from one \/22 of it/);
  expect(isBroken(report)).toBe(false);
});

test('on a tuned 4.23 cloud it has no advice, and gives that release its own least role', async () => {
  const settings = { 'allow.user.expunge.recover.vm': 'true' };
  const report = await examine(sandboxUsers.admin, { sandbox: { settings, version: '4.23.0.0' } });
  expect(advice(report)).toEqual([]);
  expect(render(report)).toMatch(/listUserKeys/);
});

test("with a user's keys it says whom it serves, and what it cannot read", async () => {
  const text = render(await examine(sandboxUsers.tenant1));
  expect(text).toMatch(/Only the configured keys are served \(1\)/);
  expect(text).toMatch(/allow.user.expunge.recover.vm is false/);
  expect(text).toMatch(/vpc.max.networks cannot be read/);
});

test('it finds configured names that the cloud lacks', async () => {
  const config = { instanceTypes: { 't3.micro': 'Tiny' }, volumeTypes: { gp3: 'Fast' }, zones: { default: 'moon' } };
  expect(advice(await examine(sandboxUsers.admin, config)).slice(0, 3)).toEqual([
    expect.stringMatching(/^zones.default .*"moon"/),
    expect.stringMatching(/^instanceTypes.t3.micro .*"Tiny"/),
    expect.stringMatching(/^volumeTypes.gp3 .*"Fast"/),
  ]);
});

test('a wrong secret is a failure that names the variables', async () => {
  const report = await examine({ key: 'admin', secret: 'wrong' });
  expect([isBroken(report), render(report)]).toEqual([true, expect.stringMatching(/CLOUDSTACK_KEY/)]);
});

test('on an old release with risky settings it names each, and what the release lacks', async () => {
  const settings = {
    'allow.user.expunge.recover.vm': 'true',
    'snapshot.backup.to.secondary': 'false',
    'network.securitygroups.defaultadding': 'false',
    'default.page.size': '10',
  };
  const report = await examine(sandboxUsers.admin, { sandbox: { settings, version: '4.18.0.0', hypervisor: 'KVM' } });
  expect(advice(report)).toEqual([
    expect.stringMatching(/^Upgrade CloudStack. Only from 4.18.1 /),
    expect.stringMatching(/^KVM: make kvm.snapshot.enabled true/),
    expect.stringMatching(/^snapshot.backup.to.secondary is false. .* lost with their volume/),
    expect.stringMatching(/^network.securitygroups.defaultadding is false. Make it true/),
  ]);
  expect(render(report)).toMatch(
    /CreateNatGateway is refused[^]*get virtio[^]*default.page.size is 10. Any size works/,
  );
});

test.for([
  ['XenServer', /instance's volumes cannot be resized/],
  ['VMware', /instance's root volume cannot be resized/],
])('it says what %s refuses', async ([hypervisor, note]) => {
  expect(render(await examine(sandboxUsers.tenant1, { sandbox: { hypervisor } }))).toMatch(note);
});

test("it finds a template that carries its builder's key", async () => {
  const { endpoint, close } = await startSandbox();
  onTestFinished(close);
  const admin = connectTo(endpoint, sandboxUsers.admin);
  const [{ id, name }] = await admin.list('listTemplates', { templatefilter: 'self' });
  await admin.call('updateTemplate', { id, details: [{ 'SSH.PublicKey': 'ssh-ed25519 AAAA' }] });
  const report = await diagnose(parseConfig({ database: ':memory:', cloudstack: { endpoint, ...sandboxUsers.admin } }));
  expect(advice(report)).toContainEqual(expect.stringContaining(`SSH key and password from the details of "${name}".`));
});

test.for([
  [
    'has no path',
    (url) => url.replace('/client/api', ''),
    /usually ends in \/client\/api: try http:[^ ]*\d\/client\/api\.$/,
  ],
  ["is the UI's", (url) => url.replace('/api', '/'), /try http:[^ ]*\d\/client\/api\.$/],
  ['has the wrong scheme', (url) => url.replace('http', 'https'), /That port has no TLS/],
])('an endpoint that %s gets a hint', async ([, mistype, hint]) => {
  const { endpoint, close } = await startSandbox();
  onTestFinished(close);
  const cloudstack = { endpoint: mistype(endpoint), ...sandboxUsers.admin };
  expect(render(await diagnose(parseConfig({ database: ':memory:', cloudstack })))).toMatch(hint);
});

test('it shows the offerings that the settings choose, and names one that does not suit', async () => {
  const networks = { vpcOffering: 'VPC offering with firewall', tierOffering: 'DefaultL2NetworkOffering' };
  const report = await examine(sandboxUsers.admin, { networks, sandbox: { version: '4.23.0.0', vpcFirewall: true } });
  expect(render(report)).toMatch('its vpc offering is "VPC offering with firewall"');
  expect(advice(report)[0]).toMatch('networks.tierOffering names "DefaultL2NetworkOffering", which is no enabled');
});
