import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { numberToAddress } from '../../mappings/cidr.ts';
import { compile, refusal } from '../../src/policy/compile.ts';
import { changes, intents, packetsFor } from './support/arbitraries.ts';
import { cloudStackAdmits } from './support/cloudstack-evaluator.ts';
import { asCloudStackSeesIt, INDISTINGUISHABLE, isAmong, LESS_OPEN, MORE_OPEN } from './support/differences.ts';
import { ec2Admits, ec2Delivers } from './support/ec2-evaluator.ts';
import { interfaceAt, isDetour } from './support/packet.ts';
import { rulesOf } from './support/rule-table.ts';
import { seeded } from './support/seeded.ts';

const fail = (problem, packet) => expect.fail(`${problem}: ${JSON.stringify(packet)}`);

/** The pairs of ends at which a conflict would explain the loss of this packet. */
function endsOf(packet) {
  const [from, to] = [packet.from.subnetId ?? 'outside', packet.to.subnetId ?? 'outside'];
  return isDetour(packet) ? [`:${from}:outside`, `:outside:${to}`] : [`:${from}:${to}`];
}

test('CloudStack never admits more than EC2, even during a reload, and less only where a conflict says so', () => {
  const seen = {
    intents: 0,
    accepted: 0,
    packets: 0,
    admitted: 0,
    betweenTiers: 0,
    detours: 0,
    hairpins: 0,
    forwarded: 0,
  };
  const checks = new Set();
  const property = fc.property(intents, fc.nat(), (intent, seed) => {
    const { conflicts, forwarded, lessInbound, lessOutbound } = compile(intent);
    const rules = rulesOf(intent);
    const lossy = conflicts.filter(({ check }) => check !== 'same-subnet');
    seen.intents++;
    if (conflicts.every(({ isWeaker }) => isWeaker)) seen.accepted++;
    for (const { check } of conflicts) checks.add(check);

    for (const packet of packetsFor([intent], seed, 200)) {
      const { from, to } = packet;
      const twin = asCloudStackSeesIt(intent, packet);
      const isAsked = ec2Admits(intent, twin) || isAmong(MORE_OPEN, intent, { ...twin, path: packet.path });
      if (!isAsked && cloudStackAdmits(intent, rules, packet, rules)) fail('too open', packet);

      const admitted = cloudStackAdmits(intent, rules, packet);
      const isLost =
        !admitted &&
        ec2Delivers(intent, packet) &&
        !isAmong(LESS_OPEN, intent, { ...packet, sourcePort: twin.sourcePort });
      if (isLost && !lossy.some(({ key }) => endsOf(packet).some((ends) => key.endsWith(ends)))) {
        fail('lost without a conflict', packet);
      }
      if (isLost && !lessOutbound.includes(from.id) && !lessInbound.includes(to.id)) fail('not disclosed', packet);

      if (admitted && isDetour(packet)) seen[from.subnetId === to.subnetId ? 'hairpins' : 'detours']++;
      if (from.subnetId === to.subnetId) continue;
      seen.packets++;
      if (admitted) seen.admitted++;
      if (admitted && from.subnetId && to.subnetId) seen.betweenTiers++;
      if (admitted && !from.subnetId && packet.path === 'public' && forwarded.includes(to.id)) seen.forwarded++;
    }
  });
  fc.assert(property, seeded(600));

  expect(seen.accepted / seen.intents).toBeGreaterThan(0.5);
  expect(seen.admitted / seen.packets).toBeGreaterThan(0.15);
  expect(seen.betweenTiers / seen.packets).toBeGreaterThan(0.02);
  expect(Math.min(seen.detours, seen.hairpins)).toBeGreaterThan(200);
  expect(seen.forwarded).toBeGreaterThan(20);
  expect(checks.size).toBe(7);
});

test('an address is forwarded only if a static NAT would open it to more than its groups allow', () => {
  let cases = 0;
  const property = fc.property(intents, (intent) => {
    const { forwarded, rules } = compile(intent);
    for (const { id, subnetId, groupIds } of intent.interfaces.filter((nic) => forwarded.includes(nic.id))) {
      cases++;
      const neighbours = intent.interfaces.filter((nic) => nic.subnetId === subnetId && nic.id !== id);
      expect(neighbours.some((nic) => nic.groupIds.some((groupId) => !groupIds.includes(groupId)))).toBe(true);
      expect(rules.some((rule) => rule.subnetId === subnetId && rule.action === 'allow')).toBe(true);
    }
  });
  fc.assert(property, seeded(150));
  expect(cases).toBeGreaterThan(5);
});

/** The flow that a conflict names, from each client port that the generated ACLs tell apart. */
function examplesIn({ key, check, example: { traffic, source, destination } }) {
  const subnetIds = key.split(':').slice(-2);
  const [from, to] = [source, destination].map((address, i) => ({
    ip: numberToAddress(address),
    subnetId: subnetIds[i] === 'outside' ? undefined : subnetIds[i],
  }));
  const paths = from.subnetId || check === 'same-subnet' ? ['private'] : ['public', 'private'];
  return traffic.flatMap((point) => {
    const [protocol, rest] = [point >>> 16, point & 0xffff];
    const [port, code] = protocol === 1 ? [rest >> 8, rest & 255] : [rest, 0];
    return paths.flatMap((path) =>
      [32768, 65535].map((sourcePort) => ({ from, to, protocol, port, code, sourcePort, path })),
    );
  });
}

test('every conflict names a flow that EC2 and CloudStack really treat differently, and quotes its rule', () => {
  const property = fc.property(intents, (intent) => {
    const rules = rulesOf(intent);
    for (const conflict of compile(intent).conflicts) {
      const { check, message } = conflict;
      const differs = (packet) =>
        check === 'same-subnet'
          ? !ec2Admits(intent, packet) && interfaceAt(intent, packet.from) !== interfaceAt(intent, packet.to)
          : ec2Admits(intent, packet) && !cloudStackAdmits(intent, rules, packet);
      expect(examplesIn(conflict).some(differs), message).toBe(true);
      if (check !== 'same-subnet') expect(message).toMatch(/^sg-[abc] allows /);

      const written = intent.groups.flatMap((group) => group.rules.map(({ peer }) => peer.cidr));
      expect(written).toEqual(expect.arrayContaining(message.match(/[\d.]+\/\d+/g) ?? []));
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
      if (packet.from.subnetId !== packet.to.subnetId || isDetour(packet) || ec2Admits(intent, packet)) continue;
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
    if (refusal(before, after, 'perimeter')) return;
    const known = compile(before).conflicts.map(({ key }) => key);
    expect(compile(after).conflicts.filter(({ key, isWeaker }) => !isWeaker && !known.includes(key))).toEqual([]);
  });
  fc.assert(property, seeded(100));
});

test('the manual lists exactly the differences that these properties exempt', () => {
  const manual = readFileSync(new URL('../../docs/network-rules.md', import.meta.url), 'utf8');
  const section = manual.split(/^## /m).find((text) => text.startsWith('Differences from EC2'));
  const listed = [...section.matchAll(/^\| `([a-z-]+)`/gm)].map(([, name]) => name);
  expect(listed.sort()).toEqual(Object.keys({ ...INDISTINGUISHABLE, ...MORE_OPEN, ...LESS_OPEN }).sort());
});
