import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { ApiError, failed, invalid, printed } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { filtered, inScope, listed } from '../api/listing.ts';
import { bareTags } from '../api/views.ts';
import { contains, isIpv4Cidr } from '../state/cidr.ts';
import type { Fields } from '../state/model.ts';
import type { FirewallRule } from '../state/network-model.ts';
import { newRow } from '../state/table.ts';
import { isBooting, refuseWhileBooting, updateRouter } from './routers.ts';
import { checkCidrs, checkPorts, trafficAskedFor, trafficFields, withIcmpDefaults } from './traffic.ts';

const ruleView = (rule: FirewallRule): Fields => ({
  id: rule.id,
  state: rule.revoked ? 'Revoke' : 'Active',
  networkid: rule.network.id,
  ipaddressid: rule.address?.id,
  ipaddress: rule.address?.address,
  traffictype: rule.address ? 'Ingress' : 'Egress',
  cidrlist: rule.sources.join(),
  destcidrlist: rule.destinations.join(),
  tags: bareTags(rule),
  ...trafficFields(rule, Number),
});

/** CIDRs are compared as text, so a nested one is no conflict. */
const share = (one: string[], other: string[]): boolean =>
  one.length + other.length === 0 || one.some((cidr) => other.includes(cidr));

function conflictBetween(rule: FirewallRule, other: FirewallRule): string | undefined {
  if (other.network !== rule.network || other.address !== rule.address || other.protocol !== rule.protocol)
    return undefined;
  if (!share(rule.sources, other.sources) || !share(rule.destinations, other.destinations)) return undefined;
  if (rule.protocol === 'icmp') {
    const isSame = rule.icmpType === other.icmpType && rule.icmpCode === other.icmpCode;
    return isSame ? `New rule conflicts with existing rule ${printed('FirewallRule', other)}` : undefined;
  }
  if (rule.startPort === undefined && other.startPort === undefined) {
    return `There is already a firewall rule specified with protocol = ${rule.protocol} and no ports`;
  }
  const { startPort: start = NaN, endPort: end = NaN } = rule;
  const { startPort: otherStart = NaN, endPort: otherEnd = NaN } = other;
  if (!(start <= otherEnd && otherStart <= end)) return undefined;
  return `The range specified, ${start}-${end}, conflicts with rule ${printed('FirewallRule', other)} which has ${otherStart}-${otherEnd}`;
}

function createRule(call: Call, where: Pick<FirewallRule, 'network' | 'address' | 'sources' | 'destinations'>): Fields {
  const { firewallRules } = call.cloud;
  const traffic = withIcmpDefaults(trafficAskedFor(call, call.required('protocol')));
  traffic.endPort ??= traffic.startPort;
  if (!['tcp', 'udp', 'icmp', ...(where.address ? [] : ['all'])].includes(traffic.protocol)) {
    throw invalid(`Protocol ${traffic.protocol} is not supported in zone ${where.network.zone.serial}`);
  }
  checkPorts(traffic);
  checkCidrs([...where.sources, ...where.destinations]);
  const rule: FirewallRule = { ...newRow(), owner: where.network.owner, ...where, ...traffic };
  const [conflict] = firewallRules
    .where(({ revoked }) => !revoked)
    .flatMap((other) => conflictBetween(rule, other) ?? []);
  if (conflict) throw new ApiError(537, conflict);
  const finish = (): Fields => {
    if (isBooting(rule.network)) {
      rule.revoked = true;
      throw failed('Failed to create firewall rule');
    }
    updateRouter(call.cloud, rule.network);
    return { firewallrule: ruleView(rule) };
  };
  return created(call, firewallRules.add(rule), finish, () => {
    firewallRules.remove(rule);
  });
}

function listRules(call: Call, isIngress: boolean): Fields {
  const rules = inScope(call, call.cloud.firewallRules).filter(({ address }) => !!address === isIngress);
  const found = filtered(call, rules, { ipaddressid: (rule) => rule.address, networkid: (rule) => rule.network });
  return listed(call, 'firewallrule', found.reverse(), ruleView);
}

function deleteRule(call: Call): Fields {
  const rule = call.ownRow(call.cloud.firewallRules);
  return inJob(call, () => {
    rule.revoked = true;
    refuseWhileBooting(rule.network, 'Failed to delete firewall rule');
    updateRouter(call.cloud, rule.network);
    return SUCCESS;
  });
}

const cidrsOr = (call: Call, fallback: string): string[] =>
  call.filled('cidrlist') ? call.list('cidrlist') : [fallback];

export const firewallCommands: Commands = {
  createFirewallRule(call) {
    const address = call.ownRow(call.cloud.publicAddresses, 'ipaddressid');
    const { network } = address;
    if (!network)
      throw invalid(
        `Unable to create firewall rule for the IP address ${address.address} as it is not associated with any network`,
      );
    if (address.vpc) throw invalid(`There is no new provider for IP ${address.address} of service Firewall!`);
    return createRule(call, { network, address, sources: cidrsOr(call, '0.0.0.0/0'), destinations: [] });
  },

  createEgressFirewallRule(call) {
    const network = call.ownRow(call.cloud.networks, 'networkid');
    const guestCidr = network.subnet?.cidr;
    if (!guestCidr || !('Firewall' in network.offering.services)) {
      throw invalid(`Service Firewall is not supported in ${printed('Network', network)}`);
    }
    const sources = cidrsOr(call, guestCidr);
    const outside = sources.find((cidr) => isIpv4Cidr(cidr) && cidr !== '0.0.0.0/0' && !contains(guestCidr, cidr));
    if (outside) throw invalid(`[${outside}] is not within the guest CIDR [${guestCidr}]. `);
    return createRule(call, { network, sources, destinations: call.list('destcidrlist') });
  },

  listFirewallRules: (call) => listRules(call, true),
  listEgressFirewallRules: (call) => listRules(call, false),
  deleteFirewallRule: deleteRule,
  deleteEgressFirewallRule: deleteRule,
};
