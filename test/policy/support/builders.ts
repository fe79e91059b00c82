export const ANYWHERE = '0.0.0.0/0';
export const ALL = { protocol: -1, from: -1, to: -1 };

export const tcp = (from, to = from) => ({ protocol: 6, from, to });
export const udp = (from, to = from) => ({ protocol: 17, from, to });
export const icmp = (type, code = -1) => ({ protocol: 1, from: type, to: code });
export const protocol = (number) => ({ protocol: number, from: -1, to: -1 });

const peerOf = (name) => (name.includes('/') ? { cidr: name } : { groupId: name });
export const ingress = (traffic, peer = ANYWHERE) => ({ ...traffic, direction: 'ingress', peer: peerOf(peer) });
export const egress = (traffic, peer = ANYWHERE) => ({ ...traffic, direction: 'egress', peer: peerOf(peer) });
export const group = (id, ...rules) => ({ id, rules });

export function aclEntry(number, direction, action, traffic, cidr = ANYWHERE) {
  return { number, direction, action, ...traffic, cidr };
}
export const OPEN_ACL = [aclEntry(100, 'ingress', 'allow', ALL), aclEntry(100, 'egress', 'allow', ALL)];

export function subnet(id, cidr, via?, overrides = {}) {
  return { id, cidr, kind: 'tier', routes: via ? [{ destination: ANYWHERE, via }] : [], acl: OPEN_ACL, ...overrides };
}

export function nic(subnetId, ip, groupId, isPublic = false) {
  const publicIp = isPublic ? ip.replace(/^10\.\d+/, '198.18') : undefined;
  return { id: `eni-${ip}`, subnetId, groupIds: [groupId], addresses: [{ ip, public: isPublic, publicIp }] };
}

export const vpc = (subnets, groups, interfaces) => ({ cidr: '10.0.0.0/16', subnets, groups, interfaces });

/** A rule in one line, without its number. */
export function show(rule) {
  if (rule.kind === 'nat') return `${rule.subnetId} nat ${rule.ip}`;
  const local = rule.action ?? rule.ip ?? rule.sources;
  const detail = (rule.ports ?? rule.icmp)?.join(':');
  return [
    rule.subnetId,
    rule.kind === 'forwarding' ? 'forward' : rule.direction,
    local,
    rule.protocol,
    detail,
    rule.cidrs,
  ]
    .filter(Boolean)
    .join(' ');
}
