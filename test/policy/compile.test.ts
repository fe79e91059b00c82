import { describe, expect, test } from 'vitest';
import { compile } from '../../src/policy/compile.ts';
import {
  aclEntry,
  ALL,
  egress,
  group,
  ingress,
  nic,
  OPEN_ACL,
  protocol,
  show,
  subnet,
  tcp,
  vpc,
} from './support/builders.ts';

const web = group('web', ingress(tcp(80)), egress(ALL));
const ssh = group('ssh', ingress(tcp(22)), egress(ALL));
const db = group('db', ingress(tcp(5432), 'web'), egress(ALL));
const front = subnet('front', '10.0.1.0/24', 'internet');
const back = subnet('back', '10.0.2.0/24', 'nat');
const web1 = nic('front', '10.0.1.4', 'web', true);
const db1 = nic('back', '10.0.2.4', 'db');

const rulesOf = (intent) =>
  compile(intent)
    .rules.filter(({ kind }) => kind !== 'nat')
    .map(show);

const lines = (intent, text) => rulesOf(intent).filter((rule) => rule.includes(text));

describe('a tier', () => {
  test('without interfaces has only its final deny', () => {
    expect(rulesOf(vpc([front], [web], []))).toEqual(['front egress deny all 0.0.0.0/0']);
  });

  test('whose instances are alike has the rules of their groups, less what its routes do not carry', () => {
    expect(rulesOf(vpc([front, back], [web, db], [web1, db1]))).toEqual([
      'front ingress allow tcp 80:80 0.0.0.0/0',
      'front egress allow all 0.0.0.0/0',
      'front egress deny all 0.0.0.0/0',
      'back ingress allow tcp 5432:5432 10.0.1.4/32',
      'back egress allow icmp -1:-1 0.0.0.0/0',
      'back egress allow tcp 0:65535 0.0.0.0/0',
      'back egress allow udp 0:65535 0.0.0.0/0',
      'back egress deny all 0.0.0.0/0',
    ]);
  });

  test('without a route out stays within the VPC', () => {
    const intent = vpc([front, { ...back, routes: [] }], [web, ssh], [web1, nic('back', '10.0.2.4', 'ssh')]);
    expect(lines(intent, 'back')).toEqual([
      'back ingress allow tcp 22:22 10.0.0.0/16',
      'back egress allow all 10.0.0.0/16',
      'back egress deny all 0.0.0.0/0',
    ]);
  });

  test('admits all the members of a group in one item', () => {
    const members = [4, 6, 7].map((host) => nic('front', `10.0.1.${host}`, 'web', true));
    expect(lines(vpc([front, back], [web, db], [...members, db1]), 'back ingress')).toEqual([
      'back ingress allow tcp 5432:5432 10.0.1.4/32,10.0.1.6/31',
    ]);
  });

  test('allows around what a network ACL denies, and keeps a protocol that a rule names', () => {
    const acl = [aclEntry(1, 'egress', 'deny', tcp(25)), ...OPEN_ACL];
    const intent = vpc([{ ...front, acl }], [group('web', egress(ALL), egress(protocol(50)))], [web1]);
    expect(compile(intent).conflicts).toEqual([]);
    expect(lines(intent, 'egress allow').map((rule) => rule.split(' ').slice(3, -1).join(' '))).toEqual([
      'icmp -1:-1',
      'tcp 0:24',
      'tcp 26:65535',
      'udp 0:65535',
      '50',
    ]);
  });
});

describe('an isolated network', () => {
  const isolated = (id) => subnet(id, '10.1.1.0/24', 'internet', { kind: 'isolated' });

  test('gives each public address its own rules, and a private one none', () => {
    const interfaces = [
      nic('a', '10.1.1.4', 'web', true),
      nic('a', '10.1.1.5', 'ssh', true),
      nic('a', '10.1.1.6', 'ssh'),
    ];
    expect(rulesOf({ subnets: [isolated('a')], groups: [web, ssh], interfaces })).toEqual([
      'a ingress 10.1.1.4 tcp 80:80 0.0.0.0/0',
      'a egress 10.1.1.4/32 all 0.0.0.0/0',
      'a ingress 10.1.1.5 tcp 22:22 0.0.0.0/0',
      'a egress 10.1.1.5/32 all 0.0.0.0/0',
    ]);
  });

  test('matches no group member in another network, even one with the same range', () => {
    const interfaces = [nic('a', '10.1.1.4', 'own', true), nic('b', '10.1.1.5', 'own', true)];
    const intent = { subnets: [isolated('a'), isolated('b')], groups: [group('own', ingress(ALL, 'own'))], interfaces };
    expect(rulesOf(intent)).toEqual([]);
    expect(compile(intent)).toMatchObject({ conflicts: [], unfiltered: [] });
  });

  test('never lists 0.0.0.0/0 beside another destination, where the router would skip it', () => {
    const acl = [aclEntry(1, 'egress', 'deny', protocol(50), '192.0.2.0/25'), ...OPEN_ACL];
    const groups = [group('g', egress(tcp(0, 65535)), egress(ALL, '192.0.2.0/24'))];
    const intent = { subnets: [{ ...isolated('a'), acl }], groups, interfaces: [nic('a', '10.1.1.4', 'g', true)] };
    expect(rulesOf(intent)).toContain('a egress 10.1.1.4/32 tcp 0:65535 0.0.0.0/0');
  });

  test('takes a rule for all protocols, but not one for a protocol number', () => {
    const conflictsOf = (traffic) =>
      compile({
        subnets: [isolated('a')],
        groups: [group('g', ingress(traffic))],
        interfaces: [nic('a', '10.1.1.4', 'g', true)],
      }).conflicts;
    expect(conflictsOf(ALL)).toEqual([]);
    expect(conflictsOf(protocol(50))).toMatchObject([
      { check: 'protocol', message: expect.stringContaining('protocol 50') },
    ]);
  });
});
