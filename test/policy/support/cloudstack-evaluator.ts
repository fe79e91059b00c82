/** Walks one packet through a CloudStack virtual router, quirks included. Shares no code with the compiler. */
import type { Intent } from '../../../mappings/network-intent.ts';
import type { CloudRule } from '../../../mappings/router-model.ts';
import { inCidr, isPublic, subnetAt, type Packet } from './packet.ts';

const PROTOCOLS = { icmp: 1, tcp: 6, udp: 17 };

/** The intent supplies only the layout: the kind of each subnet, and which addresses have a static NAT. */
export function cloudStackAdmits(layout: Intent, rules: CloudRule[], packet: Packet) {
  const { from, to } = packet;
  if (from.subnetId === to.subnetId) return true;
  const kinds = [from, to].map((end) => subnetAt(layout, end)?.kind);
  if (from.subnetId && to.subnetId && kinds.includes('isolated')) return false;
  if (!from.subnetId && packet.path === 'public' && !isPublic(layout, to)) return false;

  const matching = (local, direction, remote) =>
    rules.filter(
      (rule) =>
        rule.subnetId === local.subnetId &&
        rule.direction === direction &&
        selects(rule, packet) &&
        rule.cidrs.some((cidr) => inCidr(remote.ip, cidr)),
    );
  const verdict = (items) => items.sort((a, b) => a.number - b.number)[0]?.action;

  const leaves = {
    tier: () => verdict(matching(from, 'egress', to)) !== 'deny',
    isolated: () => matching(from, 'egress', to).some((rule) => rule.sources.some((cidr) => inCidr(from.ip, cidr))),
  };
  const enters = {
    tier: () => verdict(matching(to, 'ingress', from)) === 'allow',
    isolated: () => packet.path === 'public' && matching(to, 'ingress', from).some((rule) => rule.ip === to.ip),
  };
  return (leaves[kinds[0]]?.() ?? true) && (enters[kinds[1]]?.() ?? true);
}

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
