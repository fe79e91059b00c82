/** Stores rules as CloudStack does, and throws where it would refuse a call or misapply the result. */
import assert from 'node:assert/strict';
import { compile } from '../../../src/policy/compile.ts';
import { planSteps } from '../../../src/policy/steps.ts';

let lastId = 0;

const isOnSameAddress = (a, b) => a.ip !== undefined && a.ip === b.ip && a.subnetId === b.subnetId;

export function applyStep(table, { op, id, rule }) {
  const others = table.filter((held) => held.id !== id);
  if (op !== 'create') assert.equal(others.length, table.length - 1, 'no such rule');
  // An address's firewall rules go with its static NAT.
  if (op === 'delete') return rule.kind === 'nat' ? others.filter((held) => !isOnSameAddress(held, rule)) : others;

  assertWellFormed(rule);
  for (const other of others) assert(!conflict(rule, other), `${JSON.stringify([rule, other])} conflict`);
  if (op === 'update') {
    assert.equal(rule.kind, 'acl');
    assert.deepEqual({ ...table.find((held) => held.id === id), cidrs: rule.cidrs }, { ...rule, id });
  }
  // Listings keep the order of neither rules nor CIDRs.
  return [{ ...rule, cidrs: rule.cidrs.toReversed(), id: id ?? `rule-${++lastId}` }, ...others];
}

export function converge(table, wanted) {
  return planSteps(table, wanted).reduce(applyStep, table);
}

function assertWellFormed({ kind, protocol, ports, icmp, cidrs, number }) {
  const protocols = {
    acl: /^(tcp|udp|icmp|all|\d+)$/,
    firewall: /^(tcp|udp|icmp)$/,
    egress: /^(tcp|udp|icmp|all)$/,
    forwarding: /^(tcp|udp)$/,
    nat: /^all$/,
  };
  assert.match(protocol, protocols[kind]);
  assert(cidrs.length > 0, 'no CIDR means everyone');
  assert(!ports || (/tcp|udp/.test(protocol) && 0 <= ports[0] && ports[0] <= ports[1] && ports[1] <= 65535));
  assert(!icmp || (protocol === 'icmp' && icmp[0] <= 255 && icmp[1] <= 15 && (icmp[0] >= 0 || icmp[1] === -1)));
  if (kind === 'acl') assert(Number.isInteger(number) && number >= 1);
  if (kind === 'forwarding') assert(ports[0] > 0, 'iptables cannot translate to port 0');
  if (kind === 'egress') assert(cidrs.length === 1 || !cidrs.includes('0.0.0.0/0'), 'the router skips 0.0.0.0/0');
}

function conflict(a, b) {
  const kinds = [a.kind, b.kind].sort().join();
  if (kinds === 'forwarding,nat' || kinds === 'nat,nat') return isOnSameAddress(a, b);
  if (a.kind !== b.kind || a.subnetId !== b.subnetId) return false;
  if (a.kind === 'acl') return a.number === b.number;
  const share = (these, those) => these.some((cidr) => those.includes(cidr));
  const sameOwner = a.kind === 'egress' ? share(a.sources, b.sources) : a.ip === b.ip;
  if (!sameOwner || a.protocol !== b.protocol || !share(a.cidrs, b.cidrs)) return false;
  if (a.protocol === 'icmp') return String(a.icmp) === String(b.icmp);
  return a.ports && b.ports ? a.ports[0] <= b.ports[1] && b.ports[0] <= a.ports[1] : !a.ports && !b.ports;
}

export const rulesOf = (intent) => compile(intent).rules;
