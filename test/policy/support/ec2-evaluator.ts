/** Walks one packet through EC2's groups, network ACLs and routes. Shares no code with the compiler. */
import type { Intent } from '../../../mappings/network-intent.ts';
import { inCidr, interfaceAt, isDetour, isPublic, publicIpOf, routeTo, subnetAt, type Packet } from './packet.ts';

/** The packet arrives, and its reply gets back. */
export function ec2Admits(intent: Intent, packet: Packet) {
  if (isDetour(packet)) return legsOf(intent, packet)?.every((leg) => ec2Admits(intent, leg)) ?? false;
  return ec2Delivers(intent, packet) && aclsPass(intent, replyTo(packet));
}

export function ec2Delivers(intent: Intent, packet: Packet) {
  if (isDetour(packet)) return legsOf(intent, packet)?.every((leg) => ec2Delivers(intent, leg)) ?? false;
  return (
    routed(intent, packet) &&
    aclsPass(intent, packet) &&
    groupsPass(intent, packet, 'egress', packet.from, packet.to) &&
    groupsPass(intent, packet, 'ingress', packet.to, packet.from)
  );
}

/** A packet to a public address leaves the VPC, and comes back from the sender's public address or the NAT gateway's. */
export function legsOf(intent: Intent, packet: Packet) {
  const destination = publicIpOf(intent, packet.to);
  const via = destination && routeTo(subnetAt(intent, packet.from), destination);
  const source = { internet: publicIpOf(intent, packet.from), nat: intent.natAddress }[via];
  if (!source) return undefined;
  return [
    { ...packet, to: { ip: destination } },
    { ...packet, from: { ip: source } },
  ];
}

function routed(intent, { from, to, path, protocol }) {
  if (from.subnetId && to.subnetId) return true;
  const [inside, outside] = from.subnetId ? [from, to] : [to, from];
  const via = routeTo(subnetAt(intent, inside), outside.ip);
  const outbound = inside === from;
  if (via === 'internet') return isPublic(intent, inside) && (outbound || path === 'public');
  if (via === 'vpn' || via === 'instance') return outbound || path === 'private';
  return via === 'nat' && outbound && [1, 6, 17].includes(protocol);
}

function aclsPass(intent, packet) {
  const { from, to } = packet;
  const passes = (local, direction, remote) => {
    if (!local.subnetId) return true;
    const matching = subnetAt(intent, local).acl.filter(
      (entry) => entry.direction === direction && selects(entry, packet) && inCidr(remote.ip, entry.cidr),
    );
    return matching.sort((a, b) => a.number - b.number)[0]?.action === 'allow';
  };
  return from.subnetId === to.subnetId || (passes(from, 'egress', to) && passes(to, 'ingress', from));
}

function groupsPass(intent, packet, direction, local, remote) {
  if (!local.subnetId) return true;
  const names = (peer) =>
    peer.cidr ? inCidr(remote.ip, peer.cidr) : interfaceAt(intent, remote)?.groupIds.includes(peer.groupId);
  const { groupIds } = interfaceAt(intent, local);
  return intent.groups
    .filter((group) => groupIds.includes(group.id))
    .some(({ rules }) =>
      rules.some((rule) => rule.direction === direction && selects(rule, packet) && names(rule.peer)),
    );
}

function selects({ protocol, from, to }, packet) {
  if (protocol === -1) return true;
  if (protocol !== packet.protocol) return false;
  if (protocol === 1) return from === -1 || (from === packet.port && (to === -1 || to === packet.code));
  return protocol === 6 || protocol === 17 ? from <= packet.port && packet.port <= to : true;
}

/** ICMP is answered with an echo reply. */
function replyTo(packet) {
  const port = packet.protocol === 1 ? 0 : packet.sourcePort;
  return { ...packet, from: packet.to, to: packet.from, port, code: 0 };
}
