import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile, refusal } from '../../src/policy/compile.ts';
import { changes, intents, packetsFor } from './support/arbitraries.ts';
import { cloudStackAdmits } from './support/cloudstack-evaluator.ts';
import { asCloudStackSeesIt, INDISTINGUISHABLE, isAmong, LESS_OPEN, MORE_OPEN } from './support/differences.ts';
import { ec2Admits, ec2Delivers } from './support/ec2-evaluator.ts';
import { interfaceAt } from './support/packet.ts';
import { seeded } from './support/seeded.ts';

const fail = (problem, packet) => expect.fail(`${problem}: ${JSON.stringify(packet)}`);

test('CloudStack never admits more than EC2, and admits less only where a conflict says so', () => {
  const seen = { intents: 0, conflictFree: 0, packets: 0, admitted: 0, betweenTiers: 0, checks: new Set() };
  const property = fc.property(intents, fc.nat(), (intent, seed) => {
    const { rules, conflicts } = compile(intent);
    const lossy = conflicts.filter(({ check }) => check !== 'same-subnet');
    seen.intents++;
    if (lossy.length === 0) seen.conflictFree++;
    for (const { check } of conflicts) seen.checks.add(check);

    for (const packet of packetsFor([intent], seed, 200)) {
      const { from, to } = packet;
      const twin = asCloudStackSeesIt(intent, packet);
      const admitted = cloudStackAdmits(intent, rules, packet);
      if (admitted && !ec2Admits(intent, twin) && !isAmong(MORE_OPEN, intent, twin)) fail('too open', packet);

      const ends = `:${from.subnetId ?? 'outside'}:${to.subnetId ?? 'outside'}`;
      const lost =
        !admitted &&
        ec2Delivers(intent, packet) &&
        !isAmong(LESS_OPEN, intent, { ...packet, sourcePort: twin.sourcePort });
      if (lost && !lossy.some(({ key }) => key.endsWith(ends))) fail('lost without a conflict', packet);

      if (from.subnetId === to.subnetId) continue;
      seen.packets++;
      if (admitted) seen.admitted++;
      if (admitted && from.subnetId && to.subnetId) seen.betweenTiers++;
    }
  });
  fc.assert(property, seeded(800));

  expect(seen.conflictFree / seen.intents).toBeGreaterThan(0.4);
  expect(seen.admitted / seen.packets).toBeGreaterThan(0.2);
  expect(seen.betweenTiers / seen.packets).toBeGreaterThan(0.02);
  expect(seen.checks.size).toBe(7);
});

/** The flow that a conflict's message names, from each client port that the generated ACLs tell apart. */
function examplesIn(message) {
  const [, traffic, ...ends] = /(?:allow|block) (.+) from (.+) to (.+), which/.exec(message);
  const [from, to] = ends.map((end) => ({ ip: /^[\d.]+/.exec(end)[0], subnetId: / in (\S+)/.exec(end)?.[1] }));
  const [first = 0, code = 0] = traffic.match(/\d+/g)?.map(Number) ?? [];
  const protocol = { all: 6, TCP: 6, UDP: 17, ICMP: 1 }[traffic.split(' ')[0]] ?? first;
  return ['public', 'private'].flatMap((path) =>
    [32768, 65535].map((sourcePort) => ({ from, to, protocol, port: first, code, sourcePort, path })),
  );
}

test('every conflict names a flow that EC2 and CloudStack really treat differently', () => {
  const property = fc.property(intents, (intent) => {
    const { rules, conflicts } = compile(intent);
    for (const { check, message } of conflicts) {
      const differs = (packet) =>
        check === 'same-subnet'
          ? !ec2Admits(intent, packet) && interfaceAt(intent, packet.from) !== interfaceAt(intent, packet.to)
          : ec2Admits(intent, packet) && !cloudStackAdmits(intent, rules, packet);
      expect(examplesIn(message).some(differs), message).toBe(true);
    }
  });
  fc.assert(property, seeded(250));
});

test('both ends of a packet that EC2 blocks inside a subnet are reported as unfiltered', () => {
  let blocked = 0;
  const property = fc.property(intents, fc.nat(), (intent, seed) => {
    const { unfiltered, conflicts } = compile(intent);
    expect(conflicts.some(({ check }) => check === 'same-subnet')).toBe(unfiltered.length > 0);
    for (const packet of packetsFor([intent], seed, 100)) {
      if (packet.from.subnetId !== packet.to.subnetId || ec2Admits(intent, packet)) continue;
      blocked++;
      if (!unfiltered.includes(packet.from.id) || !unfiltered.includes(packet.to.id)) fail('not reported', packet);
    }
  });
  fc.assert(property, seeded(150));
  expect(blocked).toBeGreaterThan(500);
});

test('an accepted change brings no new kind of conflict, and old conflicts refuse nothing', () => {
  const property = fc.property(changes, ([before, after]) => {
    expect(refusal(after, after, 'strict')).toBeUndefined();
    if (refusal(before, after, 'strict')) return;
    const known = compile(before).conflicts.map(({ key }) => key);
    expect(
      compile(after).conflicts.filter(({ key, check }) => check !== 'addressless' && !known.includes(key)),
    ).toEqual([]);
  });
  fc.assert(property, seeded(100));
});

test('the manual lists exactly the differences that these properties exempt', () => {
  const manual = readFileSync(new URL('../../docs/network-rules.md', import.meta.url), 'utf8');
  const section = manual.split(/^## /m).find((text) => text.startsWith('Differences from EC2'));
  const listed = [...section.matchAll(/^\| `([a-z-]+)`/gm)].map(([, name]) => name);
  expect(listed.sort()).toEqual(Object.keys({ ...INDISTINGUISHABLE, ...MORE_OPEN, ...LESS_OPEN }).sort());
});
