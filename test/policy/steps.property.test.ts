import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planSteps } from '../../src/policy/steps.ts';
import { changes, intents, packetsFor } from './support/arbitraries.ts';
import { cloudStackAdmits } from './support/cloudstack-evaluator.ts';
import { applyStep, converge, rulesOf } from './support/rule-table.ts';
import { seeded } from './support/seeded.ts';

/** Knows the public address of everything that has one in either state. */
function layoutOf(...states) {
  const interfaces = states
    .flatMap((intent) => intent.interfaces)
    .flatMap((nic) => nic.addresses.map((address) => ({ ...nic, addresses: [address] })))
    .sort((a, b) => b.addresses[0].public - a.addresses[0].public);
  return { ...states[0], interfaces };
}

/** The states that the router goes through for one step. A VPC's firewall goes before its static NAT. */
function admitsDuring(layout, before, { op, rule }, after, packet) {
  if (cloudStackAdmits(layout, after, packet, before)) return true;
  if (op !== 'delete' || rule.kind !== 'nat' || packet.to.ip !== rule.ip) return false;
  const withoutFirewall = layout.subnets.map((subnet) => ({ ...subnet, addressFilter: undefined }));
  return cloudStackAdmits({ ...layout, subnets: withoutFirewall }, before, packet);
}

/** Runs a plan, checking each state on the way. Returns those states, and how many lasting flows were interrupted. */
function walk(layout, start, wanted, packets) {
  const admits = (rules, packet) => cloudStackAdmits(layout, rules, packet);
  const closed = packets.filter((packet) => !admits(start, packet) && !admits(wanted, packet));
  const lasting = packets.filter((packet) => admits(start, packet) && admits(wanted, packet));
  const interrupted = new Set();
  const states = [start];
  for (const step of planSteps(start, wanted)) {
    const state = applyStep(states.at(-1), step);
    expect(closed.find((packet) => admitsDuring(layout, states.at(-1), step, state, packet))).toBeUndefined();
    states.push(state);
    for (const packet of lasting) if (!admits(state, packet)) interrupted.add(packet);
  }
  const end = states.at(-1);
  expect(packets.find((packet) => admits(end, packet) !== admits(wanted, packet))).toBeUndefined();
  expect(planSteps(end, wanted)).toEqual([]);
  return { states, lasting: lasting.length, interrupted: interrupted.size };
}

const crossing = (states, seed, count) =>
  packetsFor(states, seed, count).filter(({ from, to }) => from.subnetId !== to.subnetId);

test('no step is more open than both ends of its plan, and lasting flows stay up', () => {
  const seen = { steps: 0, updates: 0, lasting: 0, interrupted: 0 };
  const property = fc.property(changes, fc.nat(), (states, seed) => {
    const [old, wanted] = states.map(rulesOf);
    const start = converge([], old);
    const run = walk(layoutOf(...states), start, wanted, crossing(states, seed, 150));
    seen.steps += run.states.length - 1;
    seen.updates += planSteps(start, wanted).filter(({ op }) => op === 'update').length;
    seen.lasting += run.lasting;
    seen.interrupted += run.interrupted;

    const [{ kind, addressFilter }, ...others] = states[0].subnets;
    const isOneList = others.length === 0 && kind === 'tier' && !addressFilter;
    if (isOneList) expect(run.interrupted).toBe(0);
  });
  fc.assert(property, seeded(250));
  expect(seen.steps).toBeGreaterThan(1000);
  expect(seen.updates).toBeGreaterThan(10);
  expect(seen.lasting).toBeGreaterThan(2000);
  expect(seen.interrupted / seen.lasting).toBeLessThan(0.08);
});

test('a plan that stopped half-way can be finished or turned back', () => {
  const property = fc.property(changes, fc.nat(), fc.nat(), (states, seed, stop) => {
    const [old, wanted] = states.map(rulesOf);
    const start = converge([], old);
    const steps = planSteps(start, wanted);
    const halfway = steps.slice(0, stop % (steps.length + 1)).reduce(applyStep, start);
    for (const goal of [wanted, old]) walk(layoutOf(...states), halfway, goal, crossing(states, seed, 80));
  });
  fc.assert(property, seeded(120));
});

test('a list with any items missing is put right', () => {
  const property = fc.property(changes, fc.nat(), fc.infiniteStream(fc.noBias(fc.nat(9))), (states, seed, noise) => {
    const [old, wanted] = states.map(rulesOf);
    const drifted = converge([], old).filter(() => noise.next().value > 0);
    walk(layoutOf(...states), drifted, wanted, crossing(states, seed, 80));
  });
  fc.assert(property, seeded(120));
});

test('allows are left alone, whatever their numbers', () => {
  const property = fc.property(intents, (intent) => {
    const rules = rulesOf(intent);
    const current = rules.map((rule, i) => ({
      ...rule,
      id: `rule-${i}`,
      ...(rule.action === 'allow' && { number: i + 1 }),
    }));
    expect(planSteps(current.toReversed(), rules)).toEqual([]);
  });
  fc.assert(property, seeded(100));
});
