import { setImmediate as pause } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { compile, compileInParts, refusal } from '../../src/policy/compile.ts';
import { planSteps } from '../../src/policy/steps.ts';
import { ALL, egress, group, ingress, nic, subnet, tcp, vpc } from './support/builders.ts';

/** Every second address, so that no two merge into one block. */
function fleet(kind, groupOf) {
  const subnets = [0, 1, 2, 3].map((s) => subnet(`subnet-${s}`, `10.0.${s * 4}.0/22`, 'internet', { kind }));
  const interfaces = Array.from({ length: 1000 }, (_, i) => {
    const host = 4 + 2 * (i >> 2);
    return nic(`subnet-${i % 4}`, `10.0.${(i % 4) * 4 + (host >> 8)}.${host & 255}`, groupOf(i), true);
  });
  const ids = [...new Set(interfaces.flatMap(({ groupIds }) => groupIds))];
  const groups = ids.map((id) => group(id, ingress(tcp(443)), ingress(tcp(8080), ids[0]), egress(ALL)));
  return vpc(subnets, groups, interfaces);
}

test.each([
  ['tier', 'a few groups', (i) => `sg-${i % 5}`],
  ['tier', 'a group each', (i) => `sg-${i}`],
  ['isolated', 'a group each', (i) => `sg-${i}`],
])('the thousandth launch takes a few steps (%s, %s)', (kind, _, groupOf) => {
  const after = fleet(kind, groupOf);
  const before = { ...after, interfaces: after.interfaces.slice(1) };
  const current = compile(before).rules.map((rule, i) => ({ ...rule, id: `rule-${i}` }));

  expect(refusal(before, after, 'perimeter')).toBeUndefined();
  const steps = planSteps(current, compile(after).rules);
  expect(steps.length).toBeGreaterThan(0);
  expect(steps.length).toBeLessThan(5);
});

test('500 sources on one port are one item, and other work runs while they are compiled', async () => {
  const sources = Array.from({ length: 500 }, (_, i) => `198.51.${i >> 6}.${4 * (i % 64)}/32`);
  const groups = [group('g', ...sources.map((cidr) => ingress(tcp(22), cidr)))];
  const intent = vpc([subnet('front', '10.0.1.0/24', 'internet')], groups, [nic('front', '10.0.1.4', 'g', true)]);
  let hasRun = false;
  setImmediate(() => (hasRun = true));
  const { rules } = await compileInParts(intent, pause);
  expect(hasRun).toBe(true);
  expect(rules.filter(({ action }) => action === 'allow')).toMatchObject([{ ports: [22, 22], cidrs: sources }]);
});
