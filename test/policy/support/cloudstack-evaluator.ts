/** Walks one packet through a CloudStack virtual router, quirks included. Shares no code with the compiler. */
import type { Intent } from '../../../mappings/network-intent.ts';
import type { CloudRule } from '../../../mappings/router-model.ts';
import { inCidr, publicIpOf, routeTo, subnetAt, type Packet } from './packet.ts';

const PROTOCOLS = { icmp: 1, tcp: 6, udp: 17 };

/**
 * The intent supplies only the layout: the kind of each subnet, and the public addresses. With `previous`, the router
 * is changing from those rules to these, and the answer is whether the packet gets through at any moment.
 */
export function cloudStackAdmits(layout: Intent, rules: CloudRule[], packet: Packet, previous: CloudRule[] = []) {
  const { from, to, path } = packet;
  const isTranslated = path === 'public' && to.subnetId !== undefined;
  if (from.subnetId === to.subnetId && !isTranslated) return true;
  const [fromKind, toKind] = [from, to].map((end) => subnetAt(layout, end)?.kind);
  if (isTranslated && !reachesThroughPublicAddress(layout, rules, packet)) return false;
  if (toKind === 'isolated' && isTranslated) return !from.subnetId || from.subnetId === to.subnetId;
  // The firewall sits on the public address, and the router forwards anything to a private one that has a static NAT.
  if (toKind === 'isolated')
    return isOnPublicSegment(layout, packet) && rulesAt(rules, to).some(({ kind }) => kind === 'nat');

  // Egress is judged before the destination is translated, and ingress before the source is.
  const destination = isTranslated ? publicIpOf(layout, to) : to.ip;
  if (fromKind === 'isolated') {
    const own = rules.filter((rule) => rule.kind === 'egress' && rule.sources.some((cidr) => inCidr(from.ip, cidr)));
    return own.some((rule) => rule.subnetId === from.subnetId && matches(rule, packet, destination));
  }
  const passes = (local, direction, remote) => {
    const matching = (table) =>
      chainOf(table, local.subnetId, direction).filter((rule) => matches(rule, packet, remote));
    // A reload adds the new rules behind the old, then deletes the old from the top.
    const [old, fresh] = [matching(previous), matching(rules)];
    return [...old, fresh[0]].some((rule) => (rule ? rule.action === 'allow' : direction === 'egress'));
  };
  return (!fromKind || passes(from, 'egress', destination)) && (!toKind || passes(to, 'ingress', from.ip));
}

const rulesAt = (rules, end) => rules.filter((rule) => rule.subnetId === end.subnetId && rule.ip === end.ip);

/** An outside sender reaches a private address either through a VPN or an instance, or from the public segment. */
function isOnPublicSegment(layout, { from, to }) {
  return !from.subnetId && !['vpn', 'instance'].includes(routeTo(subnetAt(layout, to), from.ip));
}

function reachesThroughPublicAddress(layout, rules, packet) {
  const { from, to } = packet;
  const own = rulesAt(rules, to);
  const allows = (kind) => own.some((rule) => rule.kind === kind && matches(rule, packet, from.ip));
  if (!own.some(({ kind }) => kind === 'nat')) return allows('forwarding');
  const { kind, addressFilter } = subnetAt(layout, to);
  return (kind === 'tier' && addressFilter !== 'firewall') || allows('firewall');
}

/** An item becomes one iptables rule per CIDR, but counts as one when the next item is inserted. */
function chainOf(table, subnetId, direction) {
  const items = table.filter(
    (rule) => rule.kind === 'acl' && rule.subnetId === subnetId && rule.direction === direction,
  );
  const chain = [];
  items
    .sort((a, b) => a.number - b.number)
    .forEach((item, position) => chain.splice(position, 0, ...item.cidrs.map((cidr) => ({ ...item, cidrs: [cidr] }))));
  return chain;
}

const matches = (rule, packet, remote) => selects(rule, packet) && rule.cidrs.some((cidr) => inCidr(remote, cidr));

function selects({ kind, protocol, ports, icmp }, packet) {
  if (protocol === 'all' || protocol === '0') return true;
  if (packet.protocol !== (PROTOCOLS[protocol] ?? Number(protocol))) return false;
  if (protocol === 'icmp') {
    const [type, code] = icmp ?? [-1, -1];
    return type === -1 || type === 255 || (type === packet.port && (code === -1 || code === packet.code));
  }
  if (protocol !== 'tcp' && protocol !== 'udp') return true;
  const [first, last] = ports ?? (kind === 'acl' ? [0, 0] : [0, 65535]);
  return first <= packet.port && packet.port <= last;
}
