import { expect } from 'vitest';
import { fromAclItem, fromEgressRule, fromFirewallRule } from '../../../mappings/router-rules.ts';
import { cloudStackAdmits } from '../../policy/support/cloudstack-evaluator.ts';
import { ec2Admits } from '../../policy/support/ec2-evaluator.ts';
import { isPublic, routeTo, subnetAt } from '../../policy/support/packet.ts';
import { STRANGER } from '../../support/routing.ts';
import { intentOf } from './described.ts';

// Walks packets through what the gateway describes and through what CloudStack holds. The compiler has no part in it.

const OUTSIDE = { ip: STRANGER };

export const isBehind = (subnetId, { name }) => [subnetId, `ec2-${subnetId}`].includes(name);

export const meaningOf = ({ id, key, number, ...rule }) => JSON.stringify(rule);

/** A network's rules. An ACL item is copied when its list is replaced, so its `key` is its reason if it has one. */
export async function readRouter(cloud, subnetId, network, addresses) {
  const read = async (command, params, convert) =>
    (await cloud.list(command, params)).map((row) => ({ ...convert(row), id: row.id, key: row.reason ?? row.id }));
  if (network.vpcid) return read('listNetworkACLs', { aclid: network.aclid }, (row) => fromAclItem(row, subnetId));
  const behind = ({ ipaddressid }) => addresses.find(({ id }) => id === ipaddressid)?.vmipaddress;
  const networkid = network.id;
  return [
    ...(await read('listFirewallRules', { networkid }, (row) => fromFirewallRule(row, { subnetId, ip: behind(row) }))),
    ...(await read('listEgressFirewallRules', { networkid }, (row) => fromEgressRule(row, subnetId))),
  ];
}

/** Each port at which some rule begins or ends, and its neighbours. */
function portsOf(intent, rules) {
  const asked = intent.groups.flatMap((group) => group.rules).flatMap(({ from, to }) => [from, to]);
  const edges = [443, ...asked, ...rules.flatMap(({ ports = [] }) => ports)];
  return [...new Set(edges.flatMap((port) => [port - 1, port, port + 1]))].filter((port) => port > 0 && port < 65536);
}

function flowsOf(intent, unjudged) {
  const ends = intent.interfaces
    .filter(({ id }) => !unjudged.has(id))
    .map(({ subnetId, addresses }) => ({ subnetId, ip: addresses[0].ip }));
  // A router cannot tell a public subnet's instance without an address from its neighbours, which is disclosed.
  const canTellEgress = (end) => isPublic(intent, end) || routeTo(subnetAt(intent, end), STRANGER) !== 'internet';
  return ends.flatMap((end) => [
    { from: OUTSIDE, to: end, path: 'public' },
    ...(canTellEgress(end) ? [{ from: end, to: OUTSIDE, path: 'public' }] : []),
    ...ends.filter(({ subnetId }) => subnetId !== end.subnetId).map((to) => ({ from: end, to, path: 'private' })),
  ]);
}

function misjudged(intent, ours, users, nats, unjudged) {
  const packets = flowsOf(intent, unjudged).flatMap((flow) =>
    portsOf(intent, ours).map((port) => ({ ...flow, protocol: 6, port, code: 0, sourcePort: 50000 })),
  );
  return packets.flatMap((packet) => {
    const isAsked = ec2Admits(intent, packet);
    // Where a rule of the user's opens a port already, the gateway may leave its own out.
    const passes = cloudStackAdmits(intent, [...nats, ...ours, ...(isAsked ? users : [])], packet);
    const flow = `${packet.from.ip} to ${packet.to.ip}:${packet.port}`;
    return passes === isAsked ? [] : [`${flow} is ${passes ? 'open' : 'closed'}`];
  });
}

/** Rules that no packet shows: twins, rules of instances that are gone, and ports that no group has. */
function leftOver(intent, ours) {
  const ips = intent.interfaces.map(({ addresses }) => addresses[0].ip);
  const asked = intent.groups.flatMap(({ rules }) => rules).filter(({ direction }) => direction === 'ingress');
  const isUnasked = ({ direction, action = 'allow', ports, cidrs }) =>
    direction === 'ingress' &&
    action === 'allow' &&
    cidrs.includes('0.0.0.0/0') &&
    !asked.some(({ from }) => from === ports?.[0]);
  return ours
    .filter(
      (rule, index) =>
        ours.findIndex((other) => meaningOf(other) === meaningOf(rule)) < index ||
        (rule.kind === 'firewall' && !ips.includes(rule.ip)) ||
        (rule.kind === 'egress' && !ips.some((ip) => rule.sources.includes(`${ip}/32`))) ||
        isUnasked(rule),
    )
    .map(meaningOf);
}

/** The routers pass what was asked and no more, and hold the user's own rules as they were made. */
export async function auditRouters(rig, described, { networks, addresses }, unjudged) {
  const found = [];
  for (const vpcId of new Set(described.Subnets.map(({ VpcId }) => VpcId))) {
    const intent = intentOf(described, vpcId);
    const rules = [];
    const nats = [];
    for (const { id: subnetId } of intent.subnets) {
      const network = networks.find((row) => isBehind(subnetId, row));
      if (!network) continue;
      rules.push(...(await readRouter(rig.cloud(), subnetId, network, addresses)));
      const mapped = addresses.filter((row) => row.isstaticnat && row.associatednetworkid === network.id);
      nats.push(...mapped.map(({ vmipaddress: ip }) => ({ kind: 'nat', subnetId, ip })));
    }
    const users = rules.filter(({ key }) => rig.usersRules.has(key));
    const ours = rules.filter((rule) => !users.includes(rule));
    expect(misjudged(intent, ours, users, nats, unjudged), `packets in ${vpcId}`).toEqual([]);
    expect(leftOver(intent, ours), `needless rules in ${vpcId}`).toEqual([]);
    found.push(...users.map((rule) => [rule.key, meaningOf(rule)]));
  }
  expect(found.sort(), "the user's own rules").toEqual([...rig.usersRules].sort());
}
