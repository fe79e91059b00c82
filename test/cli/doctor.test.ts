import { expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../src/cli/config/index.ts';
import { diagnose } from '../../src/cli/doctor/index.ts';
import { isBroken, render } from '../../src/cli/doctor/report.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';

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

test('on a stock cloud it shows each zone and names the three settings to change', async () => {
  const report = await examine(sandboxUsers.admin);
  expect(advice(report).map((text) => text.split('. ')[0])).toEqual([
    'allow.user.expunge.recover.vm is false',
    'vpc.max.networks is 3',
    'network.guest.cidr.limit is 22',
  ]);
  const text = render(report);
  expect(text).toMatch(/may look keys up/);
  expect(text).toMatch(/us-east-1a is "advanced" \(Advanced\): VPCs/);
  expect(text).toMatch(/us-east-1a: its parking offering is "DefaultL2NetworkOffering"/);
  expect(text).toMatch(/us-east-1c is "basic" \(Basic\): CloudStack's groups/);
  expect(text).toMatch(/"m1.small" provides m1.small/);
  expect(text).toMatch(/enforcement is perimeter/);
  expect(isBroken(report)).toBe(false);
});

test('on a tuned 4.23 cloud it has no advice, and gives that release its own least role', async () => {
  const settings = {
    'allow.user.expunge.recover.vm': 'true',
    'vpc.max.networks': '8',
    'network.guest.cidr.limit': '16',
  };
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
