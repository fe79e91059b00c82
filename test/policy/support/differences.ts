/** The packets on which CloudStack may differ from EC2. docs/network-rules.md lists the same names. */
import { ec2Admits, ec2Delivers } from './ec2-evaluator.ts';
import { interfaceAt, isDetour, isPublic, routeTo, subnetAt } from './packet.ts';

const CLIENT_PORT = 50000;

const kindAt = (intent, end) => subnetAt(intent, end)?.kind;
const localEnd = ({ from, to }) => (from.subnetId ? from : to);
const crossesEdge = ({ from, to }) => !from.subnetId || !to.subnetId;

/** Each difference rewrites a packet into the one that CloudStack cannot tell it from, or leaves it alone. */
export const INDISTINGUISHABLE = {
  'source-port': (intent, packet) => (packet.sourcePort < 32768 ? { ...packet, sourcePort: CLIENT_PORT } : packet),

  'secondary-address': (intent, packet) => {
    const local = localEnd(packet);
    if (!(crossesEdge(packet) || isDetour(packet)) || kindAt(intent, local) !== 'tier' || isPublic(intent, local))
      return packet;
    const ip = interfaceAt(intent, local).addresses.find((address) => address.public)?.ip ?? local.ip;
    return { ...packet, [local === packet.from ? 'from' : 'to']: { ...local, ip } };
  },

  'return-path': (intent, packet) => {
    if (packet.from.subnetId || kindAt(intent, packet.to) !== 'tier') return packet;
    const viaInternet = routeTo(subnetAt(intent, packet.to), packet.from.ip) === 'internet';
    if (!viaInternet) return { ...packet, path: 'private' };
    return isPublic(intent, packet.to) ? { ...packet, path: 'public' } : packet;
  },
};

export const MORE_OPEN = {
  'same-subnet': (intent, { from, to }) => from.subnetId === to.subnetId,

  'either-address': (intent, packet) => isDetour(packet) && ec2Admits(intent, { ...packet, path: 'private' }),

  'public-segment': (intent, packet) => {
    const { from, to, path } = packet;
    if (from.subnetId || path !== 'private') return false;
    if (kindAt(intent, to) === 'isolated') return isPublic(intent, to);
    const tiers = intent.subnets.filter(({ kind }) => kind === 'tier');
    if (tiers.some((tier) => ['vpn', 'instance'].includes(routeTo(tier, from.ip)))) return false;
    const neighbours = intent.interfaces.filter((nic) => nic.subnetId === to.subnetId).flatMap((nic) => nic.addresses);
    return neighbours.some(({ ip }) => ec2Admits(intent, { ...packet, path: 'public', to: { ...to, ip } }));
  },
};

export const LESS_OPEN = {
  'one-way': (intent, packet) => ec2Delivers(intent, packet) && !ec2Admits(intent, packet),

  'isolated-subnets': (intent, packet) =>
    !crossesEdge(packet) && packet.from.subnetId !== packet.to.subnetId && kindAt(intent, packet.from) === 'isolated',

  'private-source': (intent, packet) => isDetour(packet) && packet.from.subnetId !== packet.to.subnetId,

  'all-protocols': (intent, packet) => {
    const isNamed = (rule) =>
      rule.protocol === packet.protocol && (packet.protocol !== 1 || (rule.from === packet.port && rule.to === -1));
    const isPing = packet.protocol === 1 && packet.port === 8 && packet.code === 0;
    if ([6, 17].includes(packet.protocol) || isPing) return false;
    const own = [packet.from, packet.to].flatMap((end) => interfaceAt(intent, end)?.groupIds ?? []);
    const rules = intent.groups.filter(({ id }) => own.includes(id)).flatMap((group) => group.rules);
    return packet.code > 15 || !rules.some(isNamed);
  },
};

export const asCloudStackSeesIt = (intent, packet) =>
  Object.values(INDISTINGUISHABLE).reduce((seen, rewrite) => rewrite(intent, seen), packet);

export const isAmong = (differences, intent, packet) =>
  Object.values(differences).some((applies) => applies(intent, packet));
