import { once } from 'node:events';
import { connect } from 'node:net';
import { createServer } from 'node:tls';
import sshpk from 'sshpk';
import supertest from 'supertest';
import { expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../src/cli/config/index.ts';
import { createLog } from '../../src/cli/log.ts';
import { startService } from '../../src/cli/service.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { signV4 } from '../auth/signing.ts';
import { callAt, errorOf, parseXml, send } from '../http/edge.ts';
import { scratchFile } from './scratch.ts';

const { admin, tenant1 } = sandboxUsers;
const whoAmI = { Action: 'GetCallerIdentity' };

async function start(values) {
  const lines = [];
  const log = createLog('debug', { write: (line) => lines.push(line) });
  const service = await startService(parseConfig({ port: 0, database: ':memory:', sandbox: true, ...values }), log);
  onTestFinished(() => service.close());
  return { ...service, lines };
}

function privateCertificate() {
  const [caKey, key] = [sshpk.generatePrivateKey('ecdsa'), sshpk.generatePrivateKey('ecdsa')];
  const issuer = sshpk.identityFromDN('CN=Test CA');
  const validity = { validFrom: new Date(Date.now() - 60_000), validUntil: new Date(Date.now() + 3_600_000) };
  const ca = sshpk.createSelfSignedCertificate(issuer, caKey, { ...validity, purposes: ['ca', 'serverAuth'] });
  const cert = sshpk.createCertificate(sshpk.identityForHost('localhost'), key, issuer, caKey, validity);
  return { ca: ca.toString('pem'), cert: cert.toString('pem'), key: key.toString('pkcs8') };
}

test.each(['perimeter', 'strict'])('the start-up log says that enforcement is %s', async (enforcement) => {
  const { lines } = await start({ securityGroups: { enforcement } });
  expect(lines.join()).toContain(`securityGroups.enforcement is ${enforcement}`);
});

test('is ready when the store and CloudStack answer, with metrics off', async () => {
  const { url, metricsUrl } = await start();
  await supertest(url).get('/readyz').expect(200, { store: 'ok', cloudstack: 'ok' });
  expect(metricsUrl).toBeUndefined();
});

test('metrics count actions and CloudStack commands, on their own port', async () => {
  const { url, metricsUrl } = await start({ metrics: { port: 0 } });
  await callAt(url, whoAmI);
  await callAt(url, { Action: 'MadeUp' });
  const { text } = await supertest(metricsUrl).get('').expect(200);
  expect(text).toContain('ec2_gateway_requests_total{action="GetCallerIdentity",code="OK"} 1');
  expect(text).toContain('ec2_gateway_requests_total{action="unknown",code="InvalidAction"} 1');
  expect(text).toContain('ec2_gateway_cloudstack_calls_total{command="listUsers",outcome="ok"} 1');
  expect(text).toContain('ec2_gateway_request_duration_seconds_count{action="GetCallerIdentity"} 1');
  await supertest(url).get('/metrics').expect(404);
});

test('no secret, private key or user data reaches the log, an error or the metrics', async () => {
  const { url, metricsUrl, lines } = await start({ metrics: { port: 0 } });
  const UserData = Buffer.from('password: hush').toString('base64');
  const key = parseXml((await callAt(url, { Action: 'CreateKeyPair', KeyName: 'k' })).text).CreateKeyPairResponse;
  const images = parseXml((await callAt(url, { Action: 'DescribeImages' })).text).DescribeImagesResponse.imagesSet;
  const ImageId = [images.item].flat()[0].imageId;
  const launch = { Action: 'RunInstances', ImageId, MinCount: '1', MaxCount: '1', KeyName: 'k', UserData };
  expect((await callAt(url, launch, { method: 'GET' })).text).toContain('<instanceId>');
  const refusals = [
    await callAt(url, { ...launch, UserData: `${UserData}!` }),
    await callAt(url, { ...launch, UserData: UserData.slice(0, -4).repeat(5000) }),
    await callAt(url, { Action: 'ModifyInstanceAttribute', InstanceId: 'i', 'UserData.Value': `${UserData}!` }),
    await callAt(url, {
      Action: 'ImportKeyPair',
      KeyName: 'j',
      PublicKeyMaterial: btoa(key.keyMaterial.slice(0, 200)),
    }),
    await callAt(url, launch, { keys: { ...tenant1, secret: 'wrong' } }),
  ];
  expect(refusals.filter(({ ok }) => ok)).toEqual([]);

  const visible = [...lines, ...refusals.map(({ text }) => text), (await supertest(metricsUrl).get('')).text].join();
  const secrets = [admin.secret, tenant1.secret, key.keyMaterial.split('\n')[1], UserData.slice(0, -4), 'hush'];
  expect(secrets.filter((secret) => visible.includes(secret))).toEqual([]);
});

test('serves HTTPS', async () => {
  const { ca, cert, key } = privateCertificate();
  const { url } = await start({ tls: { cert: scratchFile('cert.pem', cert), key: scratchFile('key.pem', key) } });
  const host = `localhost:${new URL(url).port}`;
  const request = await signV4({ host, params: whoAmI, keys: tenant1 });
  await send(`https://${host}`, request).ca(ca).expect(200);
});

test('trusts a private CA for CloudStack only when it is configured', async () => {
  const { ca, ...pair } = privateCertificate();
  const sandbox = await startSandbox();
  const front = createServer(pair, (socket) => {
    const back = connect(Number(new URL(sandbox.endpoint).port), '127.0.0.1');
    socket
      .on('error', () => back.destroy())
      .pipe(back.on('error', () => socket.destroy()))
      .pipe(socket);
  }).listen(0, '127.0.0.1');
  await once(front, 'listening');
  onTestFinished(() => (front.close(), sandbox.close()));

  const cloudstack = { endpoint: `https://localhost:${front.address().port}/client/api`, ...admin };
  const trusting = await start({ sandbox: false, cloudstack: { ...cloudstack, ca: scratchFile('ca.pem', ca) } });
  expect((await callAt(trusting.url, whoAmI)).status).toBe(200);
  const wary = await start({ sandbox: false, cloudstack });
  expect(errorOf(await callAt(wary.url, whoAmI)).status).toBe(503);
  expect(wary.lines.join()).toContain('certificate');
});

test('what stops start-up is named', async () => {
  const notPem = scratchFile('a.pem', 'text');
  const port = Number(new URL((await start()).url).port);
  await expect(start({ port })).rejects.toThrow(/EADDRINUSE.*--port/);
  await expect(start({ database: `${notPem}/gateway.db` })).rejects.toThrow('EC2_GATEWAY_DATABASE');
  await expect(start({ tls: { cert: notPem, key: notPem } })).rejects.toThrow(/a\.pem: tls\.cert and tls\.key must/);
  await expect(start({ cloudstack: { ca: notPem } })).rejects.toThrow(/a\.pem: cloudstack\.ca must/);
  await expect(start({ auth: { credentialsFile: `${notPem}.gone` } })).rejects.toThrow('auth.credentialsFile');
  await expect(start({ sandbox: false, cloudstack: { endpoint: 'http://127.0.0.1' } })).rejects.toThrow(
    'CLOUDSTACK_KEY',
  );
});
