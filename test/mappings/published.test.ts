import { describe, expect, test } from 'vitest';
import { imageCatalogOf } from '../../mappings/published/catalog.ts';
import { nameAskedFor } from '../../mappings/published/names.ts';
import { recognise } from '../../mappings/published/recognise.ts';
import { systemNamed, systems } from '../../mappings/published/systems.ts';
import { codePoints, wildcardMatcher } from '../../src/engine/wildcards.ts';

const ADMIN = { account: 'admin', domain: 'ROOT', domainid: 'root', domainpath: 'ROOT' };
const template = (name, fields = {}) => ({
  id: `id of ${name}`,
  name,
  isready: true,
  templatetype: 'USER',
  ostypename: 'Other Linux (64-bit)',
  created: '2025-01-31T00:00:00+0000',
  ...ADMIN,
  ...fields,
});
const catalogOf = (rows, settings) => imageCatalogOf(rows, { aliases: {}, owners: ['admin', 'system'], ...settings });
const resolve = (name, rows, settings) => catalogOf(rows, settings).forSystem(systemNamed(name))?.template.name;

test.each([
  ['Ubuntu 22.04 LTS', {}, 'ubuntu-22.04'],
  ['ubuntu-2404-kvm', { ostypename: 'Ubuntu 22.04 LTS' }, 'ubuntu-24.04'],
  ['jammy-server-cloudimg-arm64', {}, 'ubuntu-22.04-arm64'],
  ['Ubuntu Server (64-bit)', { ostypename: 'Ubuntu 20.04 LTS' }, 'ubuntu-20.04'],
  ['Ubuntu 24.10', { ostypename: 'Ubuntu 24.04 LTS' }, undefined],
  ['golden', { ostypename: 'Debian GNU/Linux 12 (64-bit)' }, 'debian-12'],
  ['Amazon Linux 2', {}, 'amazon-linux-2'],
  ['amzn2-kvm-2.0.20240306.2-x86_64', {}, 'amazon-linux-2'],
  ['al2023-kvm', { ostypename: 'Red Hat Enterprise Linux 9' }, 'amazon-linux-2023'],
  ['Amazon Linux 2023', { arch: 'aarch64' }, 'amazon-linux-2023-arm64'],
  ['Rocky-9.4-GenericCloud', { ostypename: 'CentOS 8' }, 'rocky-9'],
  ['AlmaLinux x86_64 8', {}, 'almalinux-8'],
  ['CentOS Stream 9', { ostypename: 'Red Hat Enterprise Linux 9' }, undefined],
  ['Win2019-Std', {}, 'windows-2019'],
  ['Windows 11', { ostypename: 'Windows Server 2022 (64-bit)' }, undefined],
  ['Debian 12', { ostypename: 'Debian GNU/Linux 12 (32-bit)' }, undefined],
])('%s %j is %s', (name, fields, system) => expect(recognise(template(name, fields))?.system.name).toBe(system));

test('a template that is registered under its title is recognised, and no two systems share a parameter', () => {
  for (const system of systems) {
    const arch = system.architecture === 'arm64' ? 'aarch64' : 'x86_64';
    expect(recognise(template(system.title, { arch }))?.system.name).toBe(system.name);
  }
  const parameters = systems.flatMap((system) => system.parameters);
  expect(new Set(parameters).size).toBe(parameters.length);
});

test.each([
  ['amazon-linux-2023', 'al2023-ami-2023.3.20240219.0-kernel-6.1-x86_64'],
  ['amazon-linux-2023', 'al2023-ami-2023.10.*-x86_64'],
  ['amazon-linux-2', 'amzn2-ami-hvm-2.0.2022*-gp2'],
  ['amazon-linux-1', 'amzn-ami-hvm-2017.09.1.20180115-x86_64-gp2'],
  ['ubuntu-22.04', 'ubuntu/images/hvm-ssd/ubuntu-jammy-22.04-amd64-server-20230516.1'],
  ['debian-12', 'debian-12-amd64-20240717-1811'],
  ['rhel-9', 'RHEL-9.4*_HVM-2024*-x86_64-82-Hourly2-GP3'],
  ['rocky-9', 'Rocky-9-EC2-Base-9.3-20231113.0.x86_64'],
  ['almalinux-8', 'AlmaLinux OS 8.8.2023*'],
  ['windows-2022', 'Windows_Server-2022-English-Full-Base-2023.*'],
])('%s can be named as %s asks', (name, filter) =>
  expect(nameAskedFor(systemNamed(name).imageNames[0], new Date(), filter)).toSatisfy((found) =>
    wildcardMatcher(filter)(codePoints(found)),
  ),
);

test('the plainest template of a system wins, and of those the newest that is ready', () => {
  const later = { created: '2025-06-01T00:00:00+0000' };
  const rows = [
    template('Ubuntu 22.04'),
    template('Ubuntu 22.04 LTS', { created: '2025-03-01T00:00:00+0000' }),
    template('Ubuntu 22.04 with GitLab', later),
    template('Ubuntu 22.04 Server', { ...later, isready: false }),
    template('appliance', { ...later, ostypename: 'Ubuntu 22.04 LTS' }),
  ];
  expect(resolve('ubuntu-22.04', rows)).toBe('Ubuntu 22.04 LTS');
  expect(resolve('ubuntu-24.04', rows)).toBeUndefined();
});

describe('whose templates count', () => {
  const subdomain = { domainid: 'sub', domainpath: 'ROOT/ROOT' };
  const old = { domainpath: undefined };
  const builtIn = template('CentOS 5.5', { ...old, account: 'system', templatetype: 'BUILTIN' });

  test.each([
    ['a tenant of the root domain', { account: 'tenant' }],
    ['an account called admin in a subdomain called ROOT', subdomain],
    ['the same where CloudStack gives no path', { ...subdomain, ...old }],
    ['a project', { account: undefined, projectid: 'project' }],
  ])('not those of %s, even where a setting gives their name', (_who, owner) => {
    const rows = [builtIn, template('Ubuntu 22.04', owner)];
    expect(resolve('ubuntu-22.04', rows)).toBeUndefined();
    expect(resolve('debian-12', rows, { fallback: 'Ubuntu 22.04' })).toBeUndefined();
    expect(resolve('debian-12', rows, { aliases: { 'debian-12': 'Ubuntu 22.04' } })).toBeUndefined();
  });

  test('without a path, the built-in templates tell the root domain, unless two domains have them', () => {
    const rows = [builtIn, template('Ubuntu 22.04', old)];
    expect(resolve('ubuntu-22.04', rows)).toBe('Ubuntu 22.04');
    expect(resolve('ubuntu-22.04', [...rows, { ...builtIn, domainid: 'sub' }])).toBeUndefined();
  });

  test('the operator can name other owners, and any template by its UUID', () => {
    const rows = [template('Ubuntu 22.04', { ...subdomain, account: 'images', id: 'uuid' })];
    expect(resolve('ubuntu-22.04', rows, { owners: ['images'] })).toBeUndefined();
    expect(resolve('ubuntu-22.04', rows, { owners: ['sub/images'] })).toBe('Ubuntu 22.04');
    expect(resolve('debian-12', rows, { aliases: { 'debian-12': 'uuid' } })).toBe('Ubuntu 22.04');
  });
});

test('aliases may lead through each other, and one that leads nowhere does not reach the fallback', () => {
  const rows = [template('Debian 12')];
  const aliases = { 'rhel-8': 'rhel-9', 'rhel-9': 'debian-12', 'rocky-8': 'rocky-9', 'rocky-9': 'rocky-8' };
  expect(resolve('rhel-8', rows, { aliases })).toBe('Debian 12');
  expect(resolve('rocky-8', rows, { aliases, fallback: 'debian-12' })).toBeUndefined();
});
