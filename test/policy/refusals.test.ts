import { describe, expect, test } from 'vitest';
import { compile, refusal } from '../../src/policy/compile.ts';
import { aclEntry, ALL, egress, group, icmp, ingress, nic, protocol, subnet, tcp, vpc } from './support/builders.ts';

const web = group('web', ingress(tcp(80)), egress(ALL));
const ssh = group('ssh', ingress(tcp(22)), egress(ALL));
const db = group('db', ingress(tcp(5432), 'web'), egress(ALL));
const front = subnet('front', '10.0.1.0/24', 'internet');
const back = subnet('back', '10.0.2.0/24', 'nat');
const web1 = nic('front', '10.0.1.4', 'web', true);
const db1 = nic('back', '10.0.2.4', 'db');

const plus = (before, added) => ({ ...before, interfaces: [...before.interfaces, added] });
const launch = (before, added, enforcement = 'perimeter') => refusal(before, plus(before, added), enforcement);

describe('a refusal', () => {
  const running = vpc([front, back], [web, ssh, db], [web1, db1]);

  test('quotes the rule, and names the neighbour that would get it too', () => {
    const { check, message } = launch(vpc([front], [web, ssh], [web1]), nic('front', '10.0.1.5', 'ssh', true));
    expect(check).toBe('inbound');
    expect(message).toBe(
      'web allows TCP port 80 from 0.0.0.0/0, but TCP port 80 to 10.0.1.4 in front cannot be opened. CloudStack would ' +
        'open it for 10.0.1.5 too, whose groups do not allow it. Give both the same inbound rules, or put one of them ' +
        'in a separate subnet.',
    );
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
    expect(message).toMatch(/^a-db allows TCP port 5432 from a .* from 10\.0\.1\.4 in front to 10\.0\.2\.4 in back/);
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

describe('what a user can live with is accepted and disclosed, unless settings are strict', () => {
  test('neighbours with different outbound rules all get what they have in common', () => {
    const before = vpc([back], [db, group('quiet', egress(tcp(443)))], [db1]);
    const quiet = nic('back', '10.0.2.5', 'quiet');
    expect(launch(before, quiet)).toBeUndefined();
    expect(compile(plus(before, quiet)).lessOutbound).toEqual([db1.id]);
    expect(refusal(before, plus(before, quiet), 'perimeter', true).message).toMatch(
      /^db allows all traffic to 0\.0\.0\.0\/0, .* would open it for 10\.0\.2\.5 too/,
    );
  });

  test('a neighbour without a public address closes the way to the Internet', () => {
    const [before, addressless] = [vpc([front], [web], [web1]), nic('front', '10.0.1.5', 'web')];
    expect(launch(before, addressless)).toBeUndefined();
    expect(compile(plus(before, addressless)).lessOutbound).toEqual([web1.id]);
    const trusting = { ...before, groups: [group('web', ingress(ALL, 'web'), egress(ALL))] };
    expect(launch(trusting, addressless, 'strict').message).toContain('10.0.1.5 too, which has no public address');
  });

  test('a rule for the whole VPC gives way to a narrower one of a neighbour', () => {
    const groups = [web, ssh, group('any', ingress(tcp(22), '10.0.0.0/16')), group('guarded', ingress(tcp(22), 'ssh'))];
    const open = nic('back', '10.0.2.4', 'any');
    const tiers = [{ ...front, addressFilter: 'forwarding' }, back];
    const before = vpc(tiers, groups, [web1, nic('front', '10.0.1.5', 'ssh', true), open]);
    const guarded = nic('back', '10.0.2.5', 'guarded');
    expect(launch(before, guarded)).toBeUndefined();
    expect(compile(plus(before, guarded))).toMatchObject({ lessInbound: [open.id], lessOutbound: [web1.id] });
  });

  test('neighbours that differ only on ping keep their ports', () => {
    const before = vpc([front], [web, group('pinged', ingress(tcp(80)), ingress(icmp(8)), egress(ALL))], [web1]);
    const pinged = nic('front', '10.0.1.5', 'pinged', true);
    expect(launch(before, pinged)).toBeUndefined();
    expect(compile(plus(before, pinged)).lessInbound).toEqual([pinged.id]);
  });

  test('port forwarding', () => {
    const before = vpc([{ ...front, addressFilter: 'forwarding' }], [web, ssh], [web1]);
    const bastion = nic('front', '10.0.1.5', 'ssh', true);
    expect(launch(before, bastion)).toBeUndefined();
    expect(refusal(before, plus(before, bastion), 'perimeter', true).check).toBe('inbound');
  });
});
