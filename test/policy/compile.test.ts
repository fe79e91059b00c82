import { describe, expect, test } from 'vitest';
import { compile, refusal } from '../../src/policy/compile.ts';
import {
  aclEntry,
  ALL,
  egress,
  group,
  icmp,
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

const rulesOf = (intent) => compile(intent).rules.map(show);
const launch = (before, added, enforcement = 'perimeter') =>
  refusal(before, { ...before, interfaces: [...before.interfaces, added] }, enforcement);

describe('a tier', () => {
  test('without interfaces has only its final denies', () => {
    expect(rulesOf(vpc([front], [web], []))).toEqual([
      'front ingress deny all 0.0.0.0/0',
      'front egress deny all 0.0.0.0/0',
    ]);
  });

  test('lists its peers, then fences off the VPC, then lists the outside', () => {
    expect(rulesOf(vpc([front, back], [web, db], [web1, db1]))).toEqual([
      'front ingress allow tcp 80:80 10.0.2.4/32',
      'front ingress deny all 10.0.0.0/16',
      'front ingress allow tcp 80:80 0.0.0.0/0',
      'front ingress deny all 0.0.0.0/0',
      'front egress allow tcp 5432:5432 10.0.2.4/32',
      'front egress deny all 10.0.0.0/16',
      'front egress allow all 0.0.0.0/0',
      'front egress deny all 0.0.0.0/0',
      'back ingress allow tcp 5432:5432 10.0.1.4/32',
      'back ingress deny all 0.0.0.0/0',
      'back egress allow tcp 80:80 10.0.1.4/32',
      'back egress deny all 10.0.0.0/16',
      'back egress allow all 0.0.0.0/0',
      'back egress deny all 0.0.0.0/0',
    ]);
  });

  test('needs one item for each port or host that a network ACL denies', () => {
    const denies = [aclEntry(1, 'egress', 'deny', tcp(25)), aclEntry(2, 'egress', 'deny', ALL, '203.0.113.9/32')];
    const intent = vpc([{ ...back, acl: [...denies, ...OPEN_ACL] }], [db], [db1]);
    expect(compile(intent).conflicts).toEqual([]);
    expect(rulesOf(intent).filter((rule) => rule.includes('egress'))).toEqual([
      'back egress deny all 10.0.0.0/16',
      'back egress deny all 203.0.113.9/32',
      'back egress deny tcp 25:25 0.0.0.0/0',
      'back egress allow all 0.0.0.0/0',
      'back egress deny all 0.0.0.0/0',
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
    expect(compile(intent)).toEqual({ rules: [], conflicts: [], unfiltered: [] });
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

describe('a refusal', () => {
  const running = vpc([front, back], [web, ssh, db], [web1, db1]);

  test('names the inbound flow that a neighbour would get too', () => {
    const { check, message } = launch(vpc([front], [web, ssh], [web1]), nic('front', '10.0.1.5', 'ssh', true));
    expect(check).toBe('inbound');
    expect(message).toMatch(/TCP port 80 from .* to 10\.0\.1\.4 in front.*separate subnet/);
  });

  test('stops a launch that would narrow what its neighbours may send', () => {
    const before = vpc([back], [db, group('quiet', egress(tcp(443)))], [db1]);
    expect(launch(before, nic('back', '10.0.2.5', 'quiet')).check).toBe('outbound');
  });

  test('stops two pairs that would share a port between two subnets', () => {
    const pairs = ['a', 'b'].flatMap((id) => [group(id, egress(ALL)), group(`${id}-db`, ingress(tcp(5432), id))]);
    const before = vpc([subnet('front', '10.0.1.0/24'), subnet('back', '10.0.2.0/24')], pairs, [
      nic('front', '10.0.1.4', 'a'),
      nic('front', '10.0.1.5', 'b'),
      nic('back', '10.0.2.4', 'a-db'),
    ]);
    const { check, message } = launch(before, nic('back', '10.0.2.5', 'b-db'));
    expect(check).toBe('between-subnets');
    expect(message).toContain('TCP port 5432 from 10.0.1.4 in front to 10.0.2.4 in back');
  });

  test('stops a launch that mixes instances with and without a public address', () => {
    const addressless = nic('front', '10.0.1.5', 'web');
    expect(launch(running, addressless).check).toBe('addressless');
    expect(launch(vpc([front], [web], [addressless]), web1).check).toBe('addressless');
  });

  test('spares another addressless launch while outbound is closed anyway', () => {
    const waiting = vpc([front], [web], [web1, nic('front', '10.0.1.5', 'web')]);
    expect(compile(waiting).conflicts.map(({ check }) => check)).toContain('addressless');
    expect(launch(waiting, nic('front', '10.0.1.6', 'web'))).toBeUndefined();
  });

  test('covers neighbours only under strict enforcement', () => {
    const web2 = nic('front', '10.0.1.5', 'web', true);
    expect(launch(running, web2)).toBeUndefined();
    expect(launch(running, web2, 'strict').message).toMatch(
      /block .* from 10\.0\.1\.5 in front to 10\.0\.1\.4 in front/,
    );
    expect(compile({ ...running, interfaces: [web1, web2, db1] }).unfiltered).toEqual([web1.id, web2.id]);

    const trusting = vpc([front], [group('web', ingress(ALL, 'web'), egress(ALL))], [web1]);
    expect(launch(trusting, web2, 'strict')).toBeUndefined();
  });

  test('is about a conflict that grows, not one that shrinks', () => {
    const withPorts = (last) =>
      vpc(
        [front],
        [group('web', ingress(tcp(80, last))), group('bare')],
        [web1, nic('front', '10.0.1.5', 'bare', true)],
      );
    expect(refusal(withPorts(90), withPorts(85), 'perimeter')).toBeUndefined();
    expect(refusal(withPorts(85), withPorts(90), 'perimeter').message).toContain('TCP ports 86-90');
  });

  test('stops a network ACL that answers only some client ports', () => {
    const answering = (first) => {
      const acl = [aclEntry(1, 'ingress', 'allow', tcp(80)), aclEntry(1, 'egress', 'allow', tcp(first, 65535))];
      return vpc([{ ...front, acl }], [web], [web1]);
    };
    expect(refusal(running, answering(1024), 'perimeter')).toBeUndefined();
    expect(refusal(running, answering(49152), 'perimeter').check).toBe('replies');
  });

  test.each([protocol(0), icmp(255), icmp(3, 20)])('stops %o, which the router would misread or refuse', (traffic) => {
    const after = vpc([front], [group('web', ingress(traffic))], [web1]);
    expect(refusal(running, after, 'perimeter').check).toBe('protocol');
  });
});
