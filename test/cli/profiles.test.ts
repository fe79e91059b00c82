import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readCredentialsFile } from '../../src/cli/config/credentials-file.ts';
import { loadConfig } from '../../src/cli/config/index.ts';
import { scratchFile, scratchFolder } from './scratch.ts';

const cloudNamed = (name) => ({
  endpoint: `https://${name}.example.com/client/api`,
  key: `${name}-key`,
  secret: '007',
});
const variablesOf = ({ endpoint, key, secret }) => ({
  CLOUDSTACK_ENDPOINT: endpoint,
  CLOUDSTACK_KEY: key,
  CLOUDSTACK_SECRET: secret,
});

const csSection = (name, { endpoint, key, secret } = cloudNamed(name)) =>
  `[${name}]\nendpoint = ${endpoint}\nkey = ${key}\nsecret = ${secret}\n`;
const cmkSection = (name, { endpoint, key, secret } = cloudNamed(name)) =>
  `[${name}]\nurl       = ${endpoint}\nusername  = admin\npassword  = password\napikey    = ${key}\nsecretkey = ${secret}\n`;

const CS = csSection('cloudstack') + csSection('lab.eu');
const CMK = `output = json\nprofile = work\n\n${cmkSection('localcloud')}\n${cmkSection('work')}`;
const STOCK_CMK = `profile = localcloud\n${cmkSection('localcloud', { ...cloudNamed('localcloud'), key: '', secret: '' })}`;

function load(files, environment = {}, flags = {}) {
  const HOME = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(HOME, name)), { recursive: true });
    writeFileSync(join(HOME, name), text);
  }
  return loadConfig(flags, { HOME, ...environment });
}

test.for([
  ["cs's default", 'cloudstack', { '.cloudstack.ini': CS, '.cmk/config': CMK }],
  ["CloudMonkey's current one", 'work', { '.cmk/config': CMK }],
  ["CloudMonkey 5's current one", 'work', { '.cloudmonkey/config': `[core]\n${CMK}` }],
  ['CLOUDSTACK_REGION', 'lab.eu', { '.cloudstack.ini': CS }, { CLOUDSTACK_REGION: 'lab.eu', CLOUDSTACK_TIMEOUT: '5' }],
  ['CLOUDSTACK_CONFIG', 'work', { '.cloudstack.ini': CS, other: CMK }, { CLOUDSTACK_CONFIG: '~/other' }],
  [
    '--profile',
    'localcloud',
    { '.cloudstack.ini': CS, '.cmk/config': CMK },
    variablesOf(cloudNamed('set')),
    { profile: 'localcloud' },
  ],
  [
    'a file saved on Windows',
    'cloudstack',
    { '.cloudstack.ini': Buffer.from(`\uFEFF${CS.replaceAll('\n', '\r\n')}`, 'utf16le') },
  ],
])('a profile is chosen by %s', ([, name, ...sources]) => {
  expect(load(...sources)).toMatchObject({
    cloudstack: cloudNamed(name),
    profile: expect.stringContaining(`[${name}]`),
  });
});

test("cs's shared section and CA are read", () => {
  const { cloudstack } = load({ '.cloudstack.ini': `[DEFAULT]\nverify = /etc/ca.pem\n${CS}` });
  expect(cloudstack).toMatchObject({ ...cloudNamed('cloudstack'), ca: '/etc/ca.pem' });
});

test.for([
  ['an endpoint is set', { '.cloudstack.ini': CS }, { CLOUDSTACK_ENDPOINT: cloudNamed('set').endpoint }],
  ['the sandbox is asked for', { '.cloudstack.ini': CS }, { EC2_GATEWAY_SANDBOX: 'true', CLOUDSTACK_API_KEY: 'a' }],
  ['CloudMonkey was never set up', { '.cmk/config': STOCK_CMK }],
])("no profile's keys are used when %s", ([, ...sources]) => {
  const { cloudstack, profile } = load(...sources);
  expect([cloudstack.key, profile]).toEqual([undefined, undefined]);
});

test.for([
  [/no profile "lab" in .* one of cloudstack, lab.eu\.$/, { '.cloudstack.ini': CS }, {}, { profile: 'lab' }],
  [
    /\[localcloud\]: add a line "apikey = ...". .* password/,
    { '.cmk/config': STOCK_CMK },
    {},
    { profile: 'localcloud' },
  ],
  [/\[cloudstack\]: add a line "secret = ..."/, { '.cloudstack.ini': CS.replace('secret', 'secert') }],
  [/\[cloudstack\]: endpoint: expected a URL/, { '.cloudstack.ini': CS.replace('https://', '') }],
  [/current profile is "Work", but it has no such section/, { '.cmk/config': CMK.replace('work', 'Work') }],
  [/cannot read this file, named by CLOUDSTACK_CONFIG/, {}, { CLOUDSTACK_CONFIG: '~/gone.ini' }],
  [
    /^CLOUDSTACK_API_URL: .* CLOUDSTACK_ENDPOINT.\nCLOUDSTACK_API_KEY: .* CLOUDSTACK_KEY.\nCLOUDSTACK_SECRET_KEY: .* CLOUDSTACK_SECRET.\n/,
    { '.cloudstack.ini': CS },
    { CLOUDSTACK_API_URL: 'a', CLOUDSTACK_API_KEY: 'b', CLOUDSTACK_SECRET_KEY: 'c' },
  ],
  [/^cloudstack_endpoint: .* CLOUDSTACK_ENDPOINT/, {}, { cloudstack_endpoint: 'a' }],
  [
    /^CLOUDSTACK_SECERT: no such setting/,
    {},
    { ...variablesOf({ ...cloudNamed('set'), secret: '' }), CLOUDSTACK_SECERT: 'a' },
  ],
  [/Its name is CLOUDSTACK_KEY/, {}, { EC2_GATEWAY_CLOUDSTACK_KEY: 'a' }],
])('a mistake is named: %s', ([message, ...sources]) => {
  expect(() => load(...sources)).toThrow(message);
});

test("another tool's variables do not disturb a complete configuration", () => {
  const environment = { ...variablesOf(cloudNamed('set')), CLOUDSTACK_API_KEY: 'other', CLOUDSTACK_ZONE: 'z' };
  expect(load({}, environment).cloudstack).toMatchObject(cloudNamed('set'));
});

test('a profile that is given as the credentials file is recognised', () => {
  expect(() => readCredentialsFile(scratchFile('cloudstack.ini', CS))).toThrow('Name it in CLOUDSTACK_CONFIG');
});
