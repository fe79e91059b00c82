import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compile, refusal } from '../../src/policy/compile.ts';
import { ALL, ANYWHERE, egress, group, ingress, nic, subnet, tcp, vpc } from './support/builders.ts';
import { converge } from './support/rule-table.ts';
import { seeded } from './support/seeded.ts';

/** Terraform resources: each adds to an intent, and exists only while the ones it needs do. */
const resource = (name, needs, add) => ({ name, needs, add });
const byId = (items, id) => items.find((item) => item.id === id);

const awsSubnet = (id, cidr) =>
  resource(id, [], (intent) => intent.subnets.push(subnet(id, cidr, undefined, { addressFilter: 'forwarding' })));
const awsGroup = (id) => resource(id, [], (intent) => intent.groups.push(group(id)));
const awsRoute = (subnetId, via) =>
  resource(`route ${subnetId}`, [subnetId], (intent) => {
    byId(intent.subnets, subnetId).routes = [{ destination: ANYWHERE, via }];
  });
const awsRule = (groupId, rule) =>
  resource(JSON.stringify([groupId, rule]), [groupId, rule.peer.groupId ?? groupId], (intent) => {
    byId(intent.groups, groupId).rules.push(rule);
  });
const awsInstances = (subnetId, ips, groupId, isPublic = false) =>
  ips.map((ip) =>
    resource(ip, [subnetId, groupId], (intent) => intent.interfaces.push(nic(subnetId, ip, groupId, isPublic))),
  );

/** With `count`, each address depends on the whole block of instances. */
const awsEips = (ips) =>
  ips.map((ip) =>
    resource(`eip ${ip}`, ips, (intent) => {
      byId(intent.interfaces, `eni-${ip}`).addresses[0].public = true;
    }),
  );

const WEB = ['10.0.1.4', '10.0.1.5', '10.0.1.6'];
const webSubnet = [
  awsSubnet('public', '10.0.1.0/24'),
  awsRoute('public', 'internet'),
  awsGroup('web'),
  ...[ingress(tcp(22), '198.51.100.0/24'), ingress(tcp(80)), egress(ALL)].map((rule) => awsRule('web', rule)),
];
const withEips = (ips) => [...awsInstances('public', ips, 'web'), ...awsEips(ips)];
const database = [
  awsSubnet('private', '10.0.2.0/24'),
  awsRoute('private', 'nat'),
  awsGroup('db'),
  awsRule('db', ingress(tcp(5432), 'web')),
  awsRule('db', egress(ALL)),
  ...awsInstances('private', ['10.0.2.4', '10.0.2.5'], 'db'),
];
const secondZone = [
  awsSubnet('public-b', '10.0.3.0/24'),
  awsRoute('public-b', 'internet'),
  awsRule('web', ingress(ALL, 'web')),
  ...awsInstances('public-b', ['10.0.3.4', '10.0.3.5'], 'web', true),
];

const bastion = [
  awsGroup('bastion'),
  ...[ingress(tcp(22), '192.0.2.0/24'), egress(ALL)].map((rule) => awsRule('bastion', rule)),
  awsRule('db', ingress(tcp(22), 'bastion')),
  ...awsInstances('public', ['10.0.1.9'], 'bastion', true),
];

const STACKS = {
  'one instance with an Elastic IP': [...webSubnet, ...withEips(WEB.slice(0, 1))],
  'three instances with Elastic IPs': [...webSubnet, ...withEips(WEB)],
  'three instances with public addresses from launch': [...webSubnet, ...awsInstances('public', WEB, 'web', true)],
  'a web subnet and a database behind a NAT gateway': [...webSubnet, ...withEips(WEB), ...database],
  'a bastion beside the web servers': [...webSubnet, ...withEips(WEB), ...database, ...bastion],
  'subnets in two zones': [...webSubnet, ...withEips(WEB), ...database, ...secondZone],
};

/** The intent after each resource, in an order that the dependencies allow. */
function statesOf(shuffled) {
  const states = [vpc([], [], [])];
  const made = new Set();
  while (made.size < shuffled.length) {
    const next = shuffled.find(({ name, needs }) => !made.has(name) && needs.every((need) => made.has(need)));
    made.add(next.name);
    states.push(structuredClone(states.at(-1)));
    next.add(states.at(-1));
  }
  return states;
}

describe.each(Object.entries(STACKS))('%s', (_, resources) => {
  test('is never refused, in any order of creation or destruction', () => {
    const orders = fc.noBias(fc.shuffledSubarray(resources, { minLength: resources.length }));
    const property = fc.property(orders, (shuffled) => {
      const states = statesOf(shuffled);
      for (let i = 1; i < states.length; i++) {
        expect(refusal(states[i - 1], states[i], 'perimeter')).toBeUndefined();
        expect(refusal(states[i], states[i - 1], 'perimeter')).toBeUndefined();
      }
    });
    fc.assert(property, seeded(20));
  });

  test('loses no flow once complete, and leaves only the final denies once emptied', () => {
    const complete = statesOf(resources).at(-1);
    const { rules, conflicts } = compile(complete);
    expect(conflicts.filter(({ check }) => check !== 'same-subnet')).toEqual([]);
    const emptied = converge(converge([], rules), compile({ ...complete, interfaces: [] }).rules);
    expect(emptied.map(({ action }) => action)).toEqual(complete.subnets.map(() => 'deny'));
  });
});
