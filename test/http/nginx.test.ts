import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { dirname } from 'node:path';
import { DescribeImagesCommand, EC2Client } from '@aws-sdk/client-ec2';
import supertest from 'supertest';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { signV2 } from '../auth/signing.ts';
import { isInstalled, scratchFile } from '../cli/scratch.ts';
import { callAt, errorOf, send, startEdge } from './edge.ts';

const NGINX = ['nginx', '/usr/sbin/nginx'].find((command) => isInstalled(command, '-v'));
const { tenant1 } = sandboxUsers;
const params = { Action: 'DescribeImages', 'Owner.1': 'a b+c/%' };

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function behindNginx({ location, prefix }) {
  const origin = `http://127.0.0.1:${await freePort()}`;
  const edge = await startEdge({ config: { publicUrl: prefix === undefined ? undefined : origin + prefix } });
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const file = scratchFile(
    'nginx.conf',
    `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
     http { access_log off; ${folders.join(' ')} server { listen ${new URL(origin).host}; ${location(edge.url)} } }`,
  );
  const nginx = spawn(NGINX, ['-p', dirname(file), '-c', file], { stdio: 'ignore' });
  const exited = once(nginx, 'exit');
  onTestFinished(() => (nginx.kill(), exited));
  await expect
    .poll(async () => (await supertest(origin).get('/healthz')).status, { timeout: 20_000 })
    .toBeLessThan(500);
  return { edge, origin };
}

const setups = {
  'Host passed on': { location: (to) => `location / { proxy_pass ${to}; proxy_set_header Host $http_host; }` },
  'Host rewritten': { prefix: '', location: (to) => `location / { proxy_pass ${to}; }` },
  'port dropped from Host': {
    prefix: '/',
    location: (to) => `location / { proxy_pass ${to}; proxy_set_header Host $host; }`,
  },
  'prefix passed on': { prefix: '/ec2', location: (to) => `location /ec2 { proxy_pass ${to}; }` },
  'prefix stripped': {
    prefix: '/ec2',
    location: (to) => `location /ec2/ { proxy_pass ${to}/; } location = /ec2 { proxy_pass ${to}/; }`,
  },
};

describe.skipIf(!NGINX)('behind nginx', () => {
  test.each(Object.entries(setups))('signatures hold with the %s', async (_name, setup) => {
    const { edge, origin } = await behindNginx(setup);
    const prefix = setup.prefix?.replace(/\/$/, '') ?? '';
    const credentials = { accessKeyId: tenant1.key, secretAccessKey: tenant1.secret };
    await new EC2Client({ endpoint: origin + prefix, region: 'us-east-1', credentials }).send(
      new DescribeImagesCommand(),
    );

    for (const path of [prefix || '/', `${prefix}/`, `${prefix}/awsapi`]) {
      await send(origin, signV2({ host: new URL(origin).host, params, keys: tenant1, path })).expect(200);
      expect((await callAt(origin, params, { path })).status).toBe(200);
      expect((await callAt(origin, params, { path, method: 'GET', expiresIn: 60 })).status).toBe(200);
    }
    expect(edge.dispatched[0].endpoint).toBe(origin + prefix);
  });

  test('without publicUrl, a rewritten Host is refused with a hint', async () => {
    const { origin } = await behindNginx({ location: setups['Host rewritten'].location });
    expect(errorOf(await callAt(origin, params))).toMatchObject({
      code: 'SignatureDoesNotMatch',
      message: expect.stringContaining('proxy'),
    });
  });
});
