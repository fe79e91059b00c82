import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readCredentialsFile } from '../../src/cli/config/credentials-file.ts';
import { ConfigError, loadConfig, parseConfig } from '../../src/cli/config/index.ts';
import { scratchFile } from './scratch.ts';

const fromFile = (content, environment = {}, flags = {}) =>
  loadConfig({ config: scratchFile('gateway.yaml', content), ...flags }, environment);

const savedAs = {
  plain: (text) => text,
  'a byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  quotes: (text) => text.replace(/([:=] )(.+)/g, '$1"$2"'),
  'curly quotes': (text) => text.replace(/([:=] )(.+)/g, '$1“$2”'),
  'stray spaces': (text) => text.replace(/([:=]) (.+)/g, ' $1 \u00A0 $2 \t'),
};

describe.each(Object.entries(savedAs))('saved with %s', (_form, save) => {
  test('a configuration file reads the same', () => {
    const text = 'port: 80\ncloudstack:\n  key: 1e3\n  secret: 007\ninstanceTypes:\n  t3.micro: Très petit\n';
    expect(fromFile(save(text))).toEqual(
      parseConfig({ port: 80, cloudstack: { key: '1e3', secret: '007' }, instanceTypes: { 't3.micro': 'Très petit' } }),
    );
  });

  test('a credentials file reads the same', () => {
    const profile = (name, key) => `[${name}]\naws_access_key_id = ${key}\naws_secret_access_key = 007\n`;
    const text = `${profile('a', 'k1')}# note\n${profile('a.b', 'k2@team')}[other]\nregion = x\n`;
    expect(readCredentialsFile(scratchFile('credentials', save(text)))).toEqual([
      { key: 'k1', secret: '007' },
      { key: 'k2', secret: '007' },
    ]);
  });
});

test('a flag beats the environment, which beats the file, key by key', () => {
  const file = 'port: 1\nhost: file\nregion: file\nlimits:\n  maxCount: 5\n  filters: 6\n';
  const environment = { EC2_GATEWAY_PORT: '2', EC2_GATEWAY_HOST: 'env', EC2_GATEWAY_LIMITS_MAX_COUNT: '7' };
  expect(fromFile(file, environment, { port: '3' })).toMatchObject({
    port: 3,
    host: 'env',
    region: 'file',
    limits: { maxCount: 7, filters: 6, parameters: 5000 },
  });
});

test('variables give every type, may keep their quotes, and count as unset when empty', () => {
  const environment = {
    CLOUDSTACK_ENDPOINT: ' "http://127.0.0.1/client/api"\r',
    EC2_GATEWAY_SANDBOX: 'TRUE',
    EC2_GATEWAY_VOLUME_TYPES: '{gp3: Custom}',
    EC2_GATEWAY_TRUST_PROXY: '10.0.0.0/8, ::1',
    EC2_GATEWAY_REGION: '',
  };
  expect(loadConfig({}, environment)).toMatchObject({
    cloudstack: { endpoint: 'http://127.0.0.1/client/api' },
    sandbox: true,
    volumeTypes: { gp3: 'Custom' },
    trustProxy: ['10.0.0.0/8', '::1'],
    region: 'us-east-1',
  });
});

test("Kubernetes' variables for a service of this name are not settings", () => {
  const links = {
    EC2_GATEWAY_PORT: 'tcp://10.0.0.1:80',
    EC2_GATEWAY_SERVICE_HOST: 'a',
    EC2_GATEWAY_PORT_80_TCP_ADDR: 'a',
  };
  expect(loadConfig({}, links)).toEqual(parseConfig({}));
});

test('an empty file or section means the defaults', () => {
  expect([fromFile(''), fromFile('# none\nlimits:\n')]).toEqual([parseConfig({}), parseConfig({})]);
});

test('a file that the configuration names is found beside it', () => {
  const config = scratchFile('gateway.yaml', 'cloudstack:\n  ca: ca.pem');
  expect(loadConfig({}, { EC2_GATEWAY_CONFIG: config }).cloudstack.ca).toBe(join(dirname(config), 'ca.pem'));
});

test.each([
  ['port: http', {}, /gateway\.yaml: port: expected a whole number from 0 to 65535$/],
  ['limits:\n  maxcount: 1', {}, /gateway\.yaml: limits\.maxcount: no such key\. The keys here are .*maxCount/],
  ['securityGroups: strict', {}, /gateway\.yaml: securityGroups: expected a mapping with the keys enforcement/],
  ['auth:\n  cacheMs: 61000', {}, /auth\.cacheMs: expected a whole number from 1 to 60000/],
  ['port: 1\nport: 2', {}, /gateway\.yaml: line 2 is not valid YAML \(duplicate key\)/],
  ['cloudstack:\n\tsecret: hush', {}, /gateway\.yaml: line 2 .*Indent with spaces/],
  ['cloudstack:\n  secret: *hush', {}, /gateway\.yaml: .*Quote the value/],
  ['port=80', {}, /gateway\.yaml: expected keys with values/],
  [Buffer.from('port: 1\nregion: é', 'latin1'), {}, /gateway\.yaml: line 2 .*Save the file as UTF-8/],
  ['', { EC2_GATEWAY_PROT: '1' }, /^EC2_GATEWAY_PROT: no such setting/],
  ['', { CLOUDSTACK_SECRET: 'hush' }, /^CLOUDSTACK_SECRET: set CLOUDSTACK_KEY as well$/],
  ['', { CLOUDSTACK_ENDPOINT: 'cloud:8080' }, /^CLOUDSTACK_ENDPOINT: expected a URL such as/],
  ['', { EC2_GATEWAY_DATABASE: 'mysql://a:hush@b' }, /^EC2_GATEWAY_DATABASE: expected a file path or a postgres/],
])('error %# names the place, the key and the fix, and no secret', (content, environment, message) => {
  expect(() => fromFile(content, environment)).toThrow(ConfigError);
  expect(() => fromFile(content, environment)).toThrow(message);
  expect(() => fromFile(content, environment)).not.toThrow('hush');
});

test.each([
  ['[a]\naws_access_key_id = k', /credentials: \[a\]: add a line "aws_secret_access_key = \.\.\."/],
  ['[a]\nregion = x', /credentials: no keys found/],
  [
    ['x', 'y'].map((secret) => `[a]\naws_access_key_id: k\naws_secret_access_key: ${secret}\n`).join(''),
    /another secret/,
  ],
])('credentials file error %# names the profile and the fix', (content, message) => {
  expect(() => readCredentialsFile(scratchFile('credentials', content))).toThrow(message);
});

test('the example configuration is valid', () => {
  expect(loadConfig({ config: 'deploy/config.yaml' }, {}).cloudstack.endpoint).toMatch(/^https:/);
});
