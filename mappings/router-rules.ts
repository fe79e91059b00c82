import type { AclItem, CloudTraffic, FirewallRule, ForwardingRule } from '../src/cloudstack/commands/network.ts';
import type { Params } from '../src/cloudstack/commands/params.ts';
import { EVERYWHERE } from './network-defaults.ts';
import type { AclRule, AddressRule, CloudRule, NatRule, RouterRule } from './router-model.ts';

export const routerCommands = {
  acl: { create: 'createNetworkACL', delete: 'deleteNetworkACL' },
  firewall: { create: 'createFirewallRule', delete: 'deleteFirewallRule' },
  forwarding: { create: 'createPortForwardingRule', delete: 'deletePortForwardingRule' },
  nat: { create: 'enableStaticNat', delete: 'disableStaticNat' },
  egress: { create: 'createEgressFirewallRule', delete: 'deleteEgressFirewallRule' },
} as const;

const split = (list = ''): string[] => list.split(',').flatMap((cidr) => cidr.trim() || []);

function trafficOf(row: CloudTraffic): Pick<RouterRule, 'protocol' | 'ports' | 'icmp'> {
  const { protocol, startport, endport = startport, icmptype = -1, icmpcode = -1 } = row;
  if (protocol === 'icmp') return { protocol, ...(icmptype !== -1 && { icmp: [icmptype, icmpcode] }) };
  return { protocol, ...(startport !== undefined && { ports: [Number(startport), Number(endport)] }) };
}

export const fromAclItem = (item: AclItem, subnetId: string): AclRule => ({
  kind: 'acl',
  subnetId,
  number: item.number,
  direction: item.traffictype === 'Ingress' ? 'ingress' : 'egress',
  action: item.action === 'Allow' ? 'allow' : 'deny',
  cidrs: split(item.cidrlist),
  ...trafficOf(item),
});

/** Where a public address leads. */
export type Behind = Pick<AddressRule, 'subnetId' | 'ip' | 'formerAddress'>;

export const natRule = (behind: Behind, isBehindFirewall: boolean): NatRule => ({
  kind: 'nat',
  direction: 'ingress',
  protocol: 'all',
  cidrs: [EVERYWHERE],
  isBehindFirewall,
  ...behind,
});

export const fromFirewallRule = (rule: FirewallRule, behind: Behind): CloudRule => ({
  kind: 'firewall',
  ...behind,
  direction: 'ingress',
  cidrs: split(rule.cidrlist),
  ...trafficOf(rule),
});

export const fromForwardingRule = (rule: ForwardingRule, behind: Behind): CloudRule => ({
  kind: 'forwarding',
  ...behind,
  direction: 'ingress',
  cidrs: split(rule.cidrlist || EVERYWHERE),
  protocol: rule.protocol,
  ports: [Number(rule.publicport), Number(rule.publicendport ?? rule.publicport)],
});

export const fromEgressRule = (rule: FirewallRule, subnetId: string): CloudRule => ({
  kind: 'egress',
  subnetId,
  direction: 'egress',
  sources: split(rule.cidrlist),
  cidrs: split(rule.destcidrlist || EVERYWHERE),
  ...trafficOf(rule),
});

/** The parameters of a rule's create command, apart from the list, address or network that it belongs to. */
export function ruleParams(rule: CloudRule): Params {
  const [icmptype, icmpcode] = rule.protocol === 'icmp' ? (rule.icmp ?? [-1, -1]) : [];
  const traffic = { protocol: rule.protocol, startport: rule.ports?.[0], endport: rule.ports?.[1], icmptype, icmpcode };
  const cidrs = rule.cidrs.toSorted();
  if (rule.kind === 'nat') return { vmguestip: rule.ip };
  if (rule.kind === 'forwarding') {
    const [first, last] = rule.ports ?? [];
    const ports = { publicport: first, publicendport: last, privateport: first, privateendport: last };
    // Releases that cannot filter by source refuse any list, even this one.
    const cidrlist = cidrs.includes(EVERYWHERE) ? undefined : cidrs;
    return { protocol: rule.protocol, ...ports, cidrlist, vmguestip: rule.ip };
  }
  if (rule.kind === 'firewall') return { ...traffic, cidrlist: cidrs };
  if (rule.kind === 'egress') return { ...traffic, cidrlist: rule.sources.toSorted(), destcidrlist: cidrs };
  return { ...traffic, cidrlist: cidrs, number: rule.number, action: rule.action, traffictype: rule.direction };
}
