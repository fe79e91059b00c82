import { describe, expect, test } from 'vitest';
import { compile } from '../../src/policy/compile.ts';
import { inRuns } from '../../src/policy/plan/runs.ts';
import { planSteps } from '../../src/policy/steps.ts';
import { ALL, egress, group, icmp, ingress, nic, show, subnet, tcp, udp, vpc } from './support/builders.ts';
import { cloudStackAdmits } from './support/cloudstack-evaluator.ts';
import { applyStep, converge, rulesOf } from './support/rule-table.ts';

const tiers = [subnet('front', '10.0.1.0/24'), subnet('back', '10.0.2.0/24')];
const twoTiers = (interfaces, traffic = tcp(5432)) =>
  vpc(tiers, [group('web', egress(ALL)), group('db', ingress(traffic, 'web'))], interfaces);
const web = (host) => nic('front', `10.0.1.${host}`, 'web');
const db = (host) => nic('back', `10.0.2.${host}`, 'db');

const isolated = (...rules) => ({
  subnets: [subnet('net', '10.1.1.0/24', 'internet', { kind: 'isolated' })],
  groups: [group('g', ...rules)],
  interfaces: [nic('net', '10.1.1.4', 'g', true)],
});

const lines = (steps) => steps.map(({ op, rule }) => `${op} ${show(rule)}`);
const plan = (before, after) => lines(planSteps(converge([], rulesOf(before)), rulesOf(after)));

test('empty lists are closed before anything is allowed', () => {
  const steps = lines(planSteps([], rulesOf(twoTiers([web(4), db(4)]))));
  expect(steps.map((step) => step.endsWith('deny all 0.0.0.0/0'))).toEqual([true, true, false, false]);
});

test('the final denies outlive a subnet that is no longer wanted', () => {
  const left = converge(converge([], rulesOf(twoTiers([web(4), db(4)]))), []);
  expect(left.map(({ action }) => action)).toEqual(['deny', 'deny']);
});

test('a launch next to a peer widens one item in place', () => {
  expect(plan(twoTiers([web(4), db(4)]), twoTiers([web(4), web(5), db(4)]))).toEqual([
    'update back ingress allow tcp 5432:5432 10.0.1.4/31',
  ]);
});

test('a moved port range is opened before the old one is closed', () => {
  const members = [web(4), db(4)];
  const steps = plan(twoTiers(members, tcp(80, 90)), twoTiers(members, tcp(85, 95)));
  expect(steps).toEqual([
    'create back ingress allow tcp 85:95 10.0.1.4/32',
    'delete back ingress allow tcp 80:90 10.0.1.4/32',
  ]);
});

test('replacing both ends of a flow never pairs an old end with a new one', () => {
  const idle = (member) => ({ ...member, groupIds: [] });
  const before = twoTiers([web(4), db(4), idle(web(9)), idle(db(9))]);
  const after = twoTiers([idle(web(4)), idle(db(4)), web(9), db(9)]);
  const packet = (sender, receiver) => ({
    from: { subnetId: 'front', ip: `10.0.1.${sender}` },
    to: { subnetId: 'back', ip: `10.0.2.${receiver}` },
    protocol: 6,
    port: 5432,
  });
  let table = converge([], rulesOf(before));
  for (const step of planSteps(table, rulesOf(after))) {
    table = applyStep(table, step);
    expect([packet(4, 9), packet(9, 4)].filter((mixed) => cloudStackAdmits(before, table, mixed))).toEqual([]);
  }
  expect(cloudStackAdmits(after, table, packet(9, 9))).toBe(true);
});

test('a firewall rule stays while ports and CIDRs are added beside it', () => {
  const office = ingress(tcp(80), '192.0.2.0/24');
  expect(plan(isolated(office), isolated(office, ingress(tcp(81), '192.0.2.0/24')))).toEqual([
    'create net ingress 10.1.1.4 tcp 81:81 192.0.2.0/24',
  ]);
  expect(plan(isolated(office), isolated(office, ingress(tcp(80), '198.51.100.0/24')))).toEqual([
    'create net ingress 10.1.1.4 tcp 80:80 198.51.100.0/24',
  ]);
});

test('a firewall rule that its replacement would conflict with goes first', () => {
  expect(plan(isolated(ingress(tcp(80, 90))), isolated(ingress(tcp(80))))).toEqual([
    'delete net ingress 10.1.1.4 tcp 80:90 0.0.0.0/0',
    'create net ingress 10.1.1.4 tcp 80:80 0.0.0.0/0',
  ]);
});

test("a user's items keep their numbers, and their firewall rules are not repeated", () => {
  const [item] = rulesOf(twoTiers([web(4), db(4)])).filter(
    ({ subnetId, action }) => subnetId === 'back' && action === 'allow',
  );
  const steps = planSteps([], rulesOf(twoTiers([web(4), db(4)])), [{ ...item, ports: [22, 22] }]);
  expect(steps.filter(({ rule }) => rule.subnetId === 'back').map(({ rule }) => rule.number)).toEqual([
    900_001,
    item.number + 1,
  ]);

  const [, theirs] = rulesOf(isolated(ingress(tcp(80)))).sort((a, b) => b.kind.localeCompare(a.kind));
  expect(lines(planSteps([], rulesOf(isolated(ingress(tcp(80, 90)))), [theirs]))).toEqual([
    'create net ingress 10.1.1.4 tcp 81:90 0.0.0.0/0',
    'create net nat 10.1.1.4',
  ]);
});

describe('an empty list, which a swap sends first,', () => {
  const survives = (via, rules, foreign = []) => {
    const intent = vpc(
      [subnet('front', '10.0.1.0/24', via)],
      [group('g', ...rules)],
      [nic('front', '10.0.1.4', 'g', true)],
    );
    const { rules: wanted, sendingAnyProtocol } = compile(intent);
    const [run] = inRuns(planSteps([], wanted), {
      current: converge([], wanted).filter(({ action }) => action === 'deny'),
      foreign,
      sendingAnyProtocol,
    });
    return run.survivesEmptyList;
  };

  test('is harmless where the groups allow everything out', () => {
    expect([survives('internet', [egress(ALL)]), survives('nat', [egress(ALL)])]).toEqual([true, true]);
  });

  test("is not where groups, routes or a user's own item hold something back", () => {
    const named = [tcp(0, 65535), udp(0, 65535), icmp(-1)].map((traffic) => egress(traffic));
    const deny = {
      kind: 'acl',
      subnetId: 'front',
      number: 1,
      direction: 'egress',
      action: 'deny',
      protocol: '47',
      cidrs: ['0.0.0.0/0'],
    };
    expect(survives('internet', [egress(tcp(443))])).toBe(false);
    expect(survives('nat', named)).toBe(false);
    expect(survives(undefined, [egress(ALL)])).toBe(false);
    expect(survives('nat', [egress(ALL)], [deny])).toBe(false);
  });
});
