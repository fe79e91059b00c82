import { describe, expect, test } from 'vitest';
import { compile, refusal } from '../../src/policy/compile.ts';
import { planSteps } from '../../src/policy/steps.ts';
import { ALL, egress, group, ingress, nic, protocol, show, subnet, tcp, vpc } from './support/builders.ts';
import { cloudStackAdmits } from './support/cloudstack-evaluator.ts';
import { converge, rulesOf } from './support/rule-table.ts';

const OFFICE = '198.51.100.0/24';
const web = group('web', ingress(tcp(80)), egress(ALL));
const ssh = group('ssh', ingress(tcp(22), OFFICE), egress(ALL));
const front = (addressFilter) => subnet('front', '10.0.1.0/24', 'internet', { addressFilter });
const back = subnet('back', '10.0.2.0/24', 'nat');
const web1 = nic('front', '10.0.1.4', 'web', true);
const bastion = nic('front', '10.0.1.5', 'ssh', true);
const db1 = nic('back', '10.0.2.4', 'db');

const endOf = (end) => (typeof end === 'string' ? { ip: end } : { ip: end.addresses[0].ip, subnetId: end.subnetId });
const connects = (intent, from, to, port, path = 'public') =>
  cloudStackAdmits(intent, rulesOf(intent), { from: endOf(from), to: endOf(to), protocol: 6, port, path });
const onAddresses = (intent) =>
  rulesOf(intent)
    .filter(({ ip }) => ip)
    .map(show)
    .sort();

describe('from inside the VPC', () => {
  test("a sender that may reach one instance does not reach its neighbour by that one's public address", () => {
    const admin = group('admin', ingress(tcp(80)), ingress(tcp(8080), 'db'), egress(ALL));
    const web2 = nic('front', '10.0.1.5', 'admin', true);
    const intent = vpc([front(), back], [web, admin, group('db', egress(ALL))], [web1, web2, db1]);
    expect(connects(intent, db1, web2, 8080, 'private')).toBe(true);
    expect(connects(intent, db1, web1, 8080, 'private')).toBe(false);
    expect(connects(intent, db1, web1, 8080)).toBe(false);
    expect(connects(intent, db1, web1, 80)).toBe(true);
    expect(connects(intent, db1, '198.18.1.3', 8080)).toBe(true);
  });

  test.each([undefined, 'firewall', 'forwarding'])('an instance reaches its own public address (%s)', (filter) => {
    const own = group('web', ingress(tcp(80)), ingress(tcp(22), '198.18.1.4/32'), egress(ALL));
    const intent = vpc([front(filter)], [own, ssh], filter ? [web1, bastion] : [web1]);
    expect([80, 22, 23].map((port) => connects(intent, web1, web1, port))).toEqual([true, true, false]);
  });
});

describe('neighbours with different groups', () => {
  const beside = (filter, groups = [web, ssh]) => vpc([front(filter)], groups, [web1, bastion]);

  test.each(['firewall', 'forwarding', 'forwarding-by-port'])('each get their own ports and sources (%s)', (filter) => {
    const intent = beside(filter);
    const reached = (source) =>
      [web1, bastion].map((to) => [22, 80].filter((port) => connects(intent, source, to, port)));
    expect(reached('198.51.100.7')).toEqual([[80], [22]]);
    expect(reached('192.0.2.7')).toEqual([[80], []]);
    expect(compile(intent).conflicts.map(({ check }) => check)).toEqual(['same-subnet']);
  });

  test('keep their static NAT if the list opens nothing more for them', () => {
    const intent = beside('forwarding', [group('web', ingress(tcp(80)), ingress(tcp(22)), egress(ALL)), ssh]);
    expect(onAddresses(intent)).toEqual([`front forward 10.0.1.5 tcp 22:22 ${OFFICE}`, 'front nat 10.0.1.4']);
    expect(compile(intent).forwarded).toEqual([bastion.id]);
  });

  test('are refused for what forwarding cannot do, with the reason', () => {
    const refused = (filter, rule) => {
      const after = beside(filter, [group('web', ingress(tcp(80)), rule), ssh]);
      return refusal({ ...after, interfaces: [web1] }, after, 'perimeter')?.message;
    };
    expect(refused('forwarding', ingress(protocol(50)))).toMatch(/^web allows protocol 50 .* only TCP and UDP/);
    expect(refused('forwarding', ingress(tcp(22)))).toBeUndefined();
    expect(refused('forwarding-by-port', ingress(tcp(22)))).toMatch(
      /^web allows TCP port 22 from 0.0.0.0\/0.*4\.19\.2/,
    );
  });

  test('lose the static NAT before the list widens, and get it back after the list has narrowed', () => {
    const [alone, both] = [vpc([front('forwarding')], [web], [web1]), beside('forwarding')];
    const plan = (from, to) =>
      planSteps(converge([], rulesOf(from)), rulesOf(to)).map(({ op, rule }) =>
        `${op} ${rule.kind} ${rule.ip ?? ''}`.trim(),
      );
    expect(plan(alone, both).filter((step) => step !== 'update acl')).toEqual([
      'delete nat 10.0.1.4',
      'create forwarding 10.0.1.4',
      'create acl',
      'create forwarding 10.0.1.5',
    ]);
    expect(plan(both, alone).filter((step) => step !== 'update acl')).toEqual([
      'delete forwarding 10.0.1.5',
      'delete acl',
      'delete forwarding 10.0.1.4',
      'create nat 10.0.1.4',
    ]);
  });
});
