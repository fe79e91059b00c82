import { spawn } from 'node:child_process';
import { once } from 'node:events';
import supertest from 'supertest';
import { expect, onTestFinished, test } from 'vitest';
import { callAt } from '../http/edge.ts';
import { scratchFile } from './scratch.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';

const CREDENTIALS = '[a]\naws_access_key_id = a\naws_secret_access_key = b\n';
const whoAmI = { Action: 'GetCallerIdentity' };

function run(args, environment = {}) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'src/cli/main.ts', ...args], {
    env: { PATH: process.env.PATH, ...environment },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].on('data', (data) => (output[name] += data));
  const exitCode = once(child, 'close').then(([code]) => code);
  onTestFinished(() => (child.kill('SIGKILL'), exitCode));

  async function printed(stream, pattern) {
    await expect.poll(() => output[stream], { timeout: 50_000, interval: 10 }).toMatch(pattern);
    return pattern.exec(output[stream]).slice(1);
  }
  return { child, output, exitCode, printed };
}

test('with no cloud, npm start serves the sandbox and prints keys that work', async () => {
  const { printed } = run(['serve', '--sandbox-fallback', '--port', '0']);
  const [key, secret, url] = await printed('stdout', /_KEY_ID=(\S+) \w+=(\S+)[^]*aws --endpoint-url (\S+) ec2 /);
  expect((await callAt(url, whoAmI, { keys: { key, secret } })).status).toBe(200);
});

test('healthcheck tells a running gateway from a stopped one', async () => {
  const gateway = run(['serve', '--sandbox', '--port', '0']);
  const [port] = await gateway.printed('stdout', /127\.0\.0\.1:(\d+) /);
  expect(await run(['healthcheck'], { EC2_GATEWAY_PORT: port }).exitCode).toBe(0);
  gateway.child.kill();
  await gateway.exitCode;
  expect(await run(['healthcheck', '--port', port]).exitCode).toBe(1);
});

test.each([
  ['no cloud', ['serve'], {}, /^error: no cloud is configured.*--sandbox\.\n$/],
  [
    'half a cloud',
    ['serve', '--sandbox-fallback'],
    { CLOUDSTACK_KEY: 'a', CLOUDSTACK_SECRET: 'b' },
    /CLOUDSTACK_ENDPOINT/,
  ],
  ['too old a sandbox', ['sandbox', '--cloud-version', '4.9'], {}, /^error: .*4\.18 and later, not 4\.9\n$/],
  [
    'a credentials file without a cloud',
    ['serve', '--sandbox-fallback'],
    () => ({ EC2_GATEWAY_AUTH_CREDENTIALS_FILE: scratchFile('credentials', CREDENTIALS) }),
    /auth.credentialsFile is set. Set CLOUDSTACK_ENDPOINT/,
  ],
  ['a bad flag', ['sandbox', '--instances', 'many'], {}, /^error: --instances: expected a whole number/],
])('%s ends the command with a plain message', async (_case, args, environment, message) => {
  const { output, exitCode } = run(
    [...args, '--port', '0'],
    typeof environment === 'function' ? environment() : environment,
  );
  expect(await exitCode).toBe(1);
  expect(output.stderr).toMatch(message);
});

test('a profile with a wrong endpoint is named in the log, with the fix; operations reads the same store', async () => {
  const { endpoint, close } = await startSandbox();
  onTestFinished(close);
  const { key, secret } = sandboxUsers.tenant1;
  const profile = `[cloudstack]\nendpoint = ${new URL(endpoint).origin}\nkey = ${key}\nsecret = ${secret}\n`;
  const CLOUDSTACK_CONFIG = scratchFile('cloudstack.ini', profile);
  const database = ['--database', `${CLOUDSTACK_CONFIG}.db`];
  const gateway = run(['serve', '--sandbox-fallback', '--port', '0', ...database], { CLOUDSTACK_CONFIG });
  expect(await gateway.printed('stderr', /keys of (\S+): [^]*cannot be used: .* try (\S+)\."/)).toEqual([
    CLOUDSTACK_CONFIG,
    endpoint,
  ]);

  const operations = run(['operations', '--json', ...database]);
  expect([await operations.exitCode, operations.output.stdout]).toEqual([0, '[]\n']);
});

test('SIGTERM lets a request under way finish, takes no new one, and ends with 0', async () => {
  const sandbox = run(['sandbox', '--port', '0', '--latency', '700']);
  const [CLOUDSTACK_ENDPOINT, CLOUDSTACK_KEY, CLOUDSTACK_SECRET] = await sandbox.printed(
    'stdout',
    /ENDPOINT=(\S+)[^]*KEY=(\S+) CLOUDSTACK_SECRET=(\S+)\n/,
  );
  const gateway = run(['serve', '--port', '0', '--database', ':memory:'], {
    CLOUDSTACK_ENDPOINT,
    CLOUDSTACK_KEY,
    CLOUDSTACK_SECRET,
    EC2_GATEWAY_LOG_LEVEL: 'debug',
  });
  const [url] = await gateway.printed('stderr', /"url":"(.+?)"/);

  const underWay = callAt(url, whoAmI);
  await gateway.printed('stderr', /getUser/);
  gateway.child.kill('SIGTERM');
  await gateway.printed('stderr', /draining/);
  await expect(supertest(url).get('/readyz')).rejects.toThrow(/ECONNRE(FUSED|SET)/);
  expect((await underWay).status).toBe(200);
  expect(await gateway.exitCode).toBe(0);

  const messages = gateway.output.stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).msg);
  expect(messages.filter((message) => message !== 'CloudStack call').slice(-3)).toEqual([
    'draining',
    'request',
    'stopped',
  ]);
});
