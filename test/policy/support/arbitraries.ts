/** Random VPCs from small pools of values, so that rules overlap, and packets on the edges of those values. */
import fc from 'fast-check';
import { aclEntry, ALL, ANYWHERE, egress, icmp, OPEN_ACL, protocol, tcp, udp } from './builders.ts';
import { toNumber } from './packet.ts';

const mostly = (usual, rare, weight = 4) => fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 });
const listOf = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });

const OUTSIDE = [
  '198.51.100.0/24',
  '198.51.100.128/25',
  '198.51.100.7/32',
  '128.0.0.0/1',
  '10.0.0.0/8',
  '10.1.0.0/16',
  '203.0.113.0/28',
  '203.0.113.4/32',
  '203.0.113.250/32',
];
const INSIDE = ['10.0.0.0/16', '10.0.0.0/24', '10.0.1.0/24', '10.0.1.4/31', '10.0.0.5/32', '10.0.2.9/23'];
const GROUPS = ['sg-a', 'sg-b', 'sg-c'];

const direction = fc.constantFrom('ingress', 'egress');
const cidr = mostly(fc.constant(ANYWHERE), fc.constantFrom(...OUTSIDE, ...INSIDE, '::/0'), 1);
const traffic = mostly(
  fc.constantFrom(ALL, ALL, ALL, tcp(22), tcp(80), tcp(81, 90), tcp(20, 85), tcp(0, 65535), udp(53), icmp(-1), icmp(8)),
  fc.constantFrom(
    ...[tcp(0), tcp(1024, 65535), tcp(49152, 65535), udp(0, 65535), icmp(0), icmp(3), icmp(3, 4), icmp(3, 20)],
    ...[icmp(255), protocol(0), protocol(47), protocol(50), protocol(255)],
  ),
  7,
);
const withTraffic = (fields) => fc.tuple(traffic, fc.record(fields)).map(([a, b]) => ({ ...a, ...b }));

const peer = mostly(fc.record({ cidr }), fc.record({ groupId: fc.constantFrom(...GROUPS) }), 2);
const rules = fc
  .tuple(listOf(withTraffic({ direction, peer }), 1, 5), mostly(fc.constant([egress(ALL)]), fc.constant([]), 2))
  .map((parts) => parts.flat());

const entries = listOf(withTraffic({ direction, cidr, action: fc.constantFrom('deny', 'allow') }), 1, 5);
const acl = mostly(
  fc.constant(OPEN_ACL),
  fc
    .tuple(entries, mostly(fc.constant(OPEN_ACL), fc.subarray(OPEN_ACL), 2))
    .map(([first, last]) => [...last, ...first.map((entry, i) => ({ ...entry, number: 50 - i }))]),
  1,
);

const via = fc.constantFrom('internet', 'internet', 'nat', 'vpn', 'instance', 'blackhole');
const routes = fc
  .tuple(
    mostly(fc.constantFrom('internet', 'internet', 'nat'), via),
    mostly(
      fc.constant([]),
      fc.uniqueArray(fc.tuple(fc.constantFrom(...OUTSIDE), via), { maxLength: 2, selector: ([to]) => to }),
      2,
    ),
  )
  .map(([usual, others]) => [[ANYWHERE, usual], ...others].map(([destination, via]) => ({ destination, via })));

/** Most interfaces are like the rest of their subnet, as they are in the VPCs that the gateway accepts. */
const profile = fc.record({
  groupIds: fc.subarray(GROUPS, { minLength: 1, maxLength: 2 }),
  public: mostly(fc.constant(true), fc.constant(false)),
});
const resident = fc.record({
  own: mostly(fc.constant(undefined), profile),
  second: mostly(fc.constant(undefined), fc.boolean(), 6),
});
const subnetPlan = fc.record({ acl, routes, profile, residents: mostly(listOf(resident, 1, 3), fc.constant([]), 12) });

const kind = mostly(
  fc
    .constantFrom(undefined, 'firewall', 'forwarding', 'forwarding', 'forwarding-by-port')
    .map((addressFilter) => ({ kind: 'tier', addressFilter })),
  fc.constant({ kind: 'isolated' }),
);
const ordinaryPlan = fc.record({ subnets: listOf(subnetPlan, 3, 3), groups: listOf(rules, 3, 3) });

/** Mixed neighbours with selective rules, behind ACLs with holes: rare by chance, and the hardest to get right. */
const crowdedRules = listOf(
  fc
    .tuple(fc.constantFrom(ALL, ALL, tcp(22)), direction, fc.constantFrom(...GROUPS))
    .map(([traffic, direction, groupId]) => ({ ...traffic, direction, peer: { groupId } })),
  3,
  6,
);
const holedAcl = fc
  .tuple(direction, fc.constantFrom(tcp(22), tcp(80), udp(53), tcp(49152, 65535)))
  .map(([direction, traffic]) => [aclEntry(1, direction, 'deny', traffic), ...OPEN_ACL]);
const crowdedSubnet = fc.record({ acl: holedAcl, routes, residents: listOf(fc.record({ own: profile }), 2, 3) });
const crowdedPlan = fc.record({ subnets: listOf(crowdedSubnet, 3, 3), groups: listOf(crowdedRules, 3, 3) });

/** Public neighbours that each serve something else, as a bastion beside a web server does. */
const servedRules = listOf(withTraffic({ direction: fc.constant('ingress'), peer }), 1, 3).map((list) => [
  ...list,
  egress(ALL),
]);
const server = fc.record({ groupIds: fc.subarray(GROUPS, { minLength: 1, maxLength: 1 }), public: fc.constant(true) });
const servingSubnet = fc.record({
  acl: mostly(fc.constant(OPEN_ACL), acl),
  routes: mostly(fc.constant([{ destination: ANYWHERE, via: 'internet' }]), routes),
  residents: listOf(fc.record({ own: server }), 1, 3),
});
const servingPlan = fc.record({ subnets: listOf(servingSubnet, 3, 3), groups: listOf(servedRules, 3, 3) });

const plans = fc.oneof(...[ordinaryPlan, ordinaryPlan, crowdedPlan, servingPlan].map((plan) => fc.tuple(plan, plan)));

const address = (s, host, isPublic) => ({
  ip: `10.0.${s}.${host}`,
  public: isPublic,
  ...(isPublic && { publicIp: `203.0.113.${s * 16 + host}` }),
});

function build(network, count, { subnets, groups }) {
  const present = subnets.slice(0, count);
  return {
    ...(network.kind === 'tier' && { cidr: '10.0.0.0/16' }),
    natAddress: '203.0.113.250',
    subnets: present.map(({ acl, routes }, s) => ({
      id: `subnet-${s}`,
      cidr: `10.0.${s}.0/24`,
      ...network,
      acl,
      routes,
    })),
    groups: groups.map((rules, g) => ({ id: GROUPS[g], rules })),
    interfaces: present.flatMap(({ profile, residents }, s) =>
      residents.map(({ own = profile, second }, i) => ({
        id: `eni-${s}-${i}`,
        subnetId: `subnet-${s}`,
        groupIds: own.groupIds,
        addresses: [address(s, 4 + i, own.public), ...(second === undefined ? [] : [address(s, 7 + i, second)])],
      })),
    ),
  };
}

const subnetCount = fc.integer({ min: 1, max: 3 });

export const intents = fc.tuple(kind, subnetCount, plans).map(([kind, count, [plan]]) => build(kind, count, plan));

/** Two states of the same subnets, which differ in anything from one group to everything. */
export const changes = fc
  .tuple(kind, subnetCount, plans, fc.subarray([0, 1, 2]), fc.subarray([0, 1, 2], { minLength: 1 }))
  .map(([kind, count, [old, other], changedSubnets, changedGroups]) => {
    const mix = (part, changed) => old[part].map((value, i) => (changed.includes(i) ? other[part][i] : value));
    const next = { subnets: mix('subnets', changedSubnets), groups: mix('groups', changedGroups) };
    return [build(kind, count, old), build(kind, count, next)];
  });

const OUTSIDE_ENDS = [...OUTSIDE, '10.0.0.0/16']
  .filter((block) => !block.endsWith('/32') || !block.startsWith('203.'))
  .flatMap((block) => {
    const [base, length] = block.split('/');
    const [first, size] = [toNumber(base), 2 ** (32 - length)];
    return [first - 1, first, first + size - 1, first + size]
      .map((number) => [24, 16, 8, 0].map((shift) => (number >>> shift) & 255).join('.'))
      .filter((ip) => !ip.startsWith('10.0.'))
      .map((ip) => ({ ip }));
  });
const PORTS = [0, 1, 19, 20, 21, 22, 22, 23, 52, 53, 53, 54, 79, 80, 80, 81, 85, 86, 90, 91, 1023, 1024, 49152, 65535];

/** Packets between these intents' addresses and the outside. They come from a seed, so only the intents shrink. */
export function packetsFor(intents, seed, count) {
  let state = seed >>> 0;
  const pick = (values) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return values[Math.floor((state / 2 ** 32) * values.length)];
  };
  const ends = intents
    .flatMap((intent) => intent.interfaces)
    .flatMap(({ id, subnetId, addresses }) => addresses.map(({ ip, publicIp }) => ({ id, ip, publicIp, subnetId })));
  if (ends.length === 0) return [];

  return Array.from({ length: count }, () => {
    const [local, other] = [pick(ends), pick(pick([ends, OUTSIDE_ENDS]))];
    const path = pick(['public', 'public', 'private']);
    const remote =
      other.id === local.id && (path === 'private' || !local.publicIp || !other.publicIp) ? pick(OUTSIDE_ENDS) : other;
    const [from, to] = pick([
      [local, remote],
      [remote, local],
    ]);
    // Between two isolated networks, a public address is like any other outside one.
    const hasDetour = to.publicIp && (from.subnetId === to.subnetId || intents[0].cidr);
    const protocol = pick([6, 6, 6, 6, 17, 17, 1, 1, pick([0, 2, 47, 50, 51, 255])]);
    return {
      from,
      to,
      protocol,
      port: pick(protocol === 1 ? [0, 3, 3, 7, 8, 8, 9, 254, 255] : PORTS),
      code: pick([0, 0, 3, 4, 5, 20, 255]),
      sourcePort: pick([22, 1024, 32768, 49151, 49152, 65535]),
      path: !from.subnetId || (hasDetour && (from.id === to.id || pick([true, false]))) ? path : 'private',
    };
  });
}
