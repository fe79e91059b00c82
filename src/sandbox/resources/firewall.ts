import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { ApiError, invalid, printed } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { filtered, inScope, listed } from '../api/listing.ts';
import { bareTags } from '../api/views.ts';
import type { Network, PublicAddress } from '../model/machines.ts';
import type { Vpc } from '../model/routed.ts';
import type { Fields } from '../model/rows.ts';
import type { FirewallRule, Traffic } from '../model/rules.ts';
import { contains, isIpv4Cidr } from '../state/cidr.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { applyNewRule, revokeRule } from './routers.ts';
import { checkCidrs, checkPorts, shareCidr, trafficAskedFor, trafficFields, withIcmpDefaults } from './traffic.ts';

const ruleView = (rule: FirewallRule): Fields => ({
  id: rule.id,
  state: rule.revoked ? 'Revoke' : 'Active',
  ['cidr' in rule.served ? 'vpcid' : 'networkid']: rule.served.id,
  ipaddressid: rule.address?.id,
  ipaddress: rule.address?.address,
  traffictype: rule.address ? 'Ingress' : 'Egress',
  cidrlist: rule.sources.join(),
  destcidrlist: rule.destinations.join(),
  tags: bareTags(rule),
  ...trafficFields(rule, Number),
});

function conflictBetween(rule: FirewallRule, other: FirewallRule): string | undefined {
  if (other.served !== rule.served || other.address !== rule.address || other.protocol !== rule.protocol)
    return undefined;
  if (!shareCidr(rule.sources, other.sources) || !shareCidr(rule.destinations, other.destinations)) return undefined;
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

type Placement = Pick<FirewallRule, 'served' | 'address' | 'sources' | 'destinations'>;

export function addFirewallRule(cloud: Cloud, where: Placement, traffic: Traffic): FirewallRule {
  const rule: FirewallRule = { ...newRow(), owner: where.served.owner, ...where, ...traffic };
  const [conflict] = cloud.firewallRules
    .where(({ revoked }) => !revoked)
    .flatMap((other) => conflictBetween(rule, other) ?? []);
  if (conflict) throw new ApiError(537, conflict);
  return cloud.firewallRules.add(rule);
}

/** A VPC's rule counts as an update of the tier that its address serves. */
const targetOf = (rule: FirewallRule): Network | Vpc => rule.address?.network ?? rule.served;

function createRule(call: Call, where: Placement): Fields {
  const traffic = withIcmpDefaults(trafficAskedFor(call, call.required('protocol')));
  traffic.endPort ??= traffic.startPort;
  if (!['tcp', 'udp', 'icmp', ...(where.address ? [] : ['all'])].includes(traffic.protocol)) {
    throw invalid(`Protocol ${traffic.protocol} is not supported in zone ${where.served.zone.serial}`);
  }
  checkPorts(traffic);
  checkCidrs([...where.sources, ...where.destinations]);
  const rule = addFirewallRule(call.cloud, where, traffic);
  return created(call, call.cloud.firewallRules, rule, () => {
    applyNewRule(call.cloud, targetOf(rule), rule, 'Failed to create firewall rule');
    return { firewallrule: ruleView(rule) };
  });
}

/** From 4.23 a VPC's address takes rules, if the VPC's offering has the service. */
function firewallOf(cloud: Cloud, { vpc, network, address }: PublicAddress): Network | Vpc {
  if (vpc && cloud.atLeast('4.23')) {
    if ('Firewall' in vpc.offering.services) return vpc;
    throw invalid(`Firewall service is not supported in VPC ${printed('VPC', vpc)}`);
  }
  if (!network)
    throw invalid(
      `Unable to create firewall rule for the IP address ${address} as it is not associated with any network`,
    );
  if (vpc) throw invalid(`There is no new provider for IP ${address} of service Firewall!`);
  return network;
}

function listRules(call: Call, isIngress: boolean): Fields {
  const rules = inScope(call, call.cloud.firewallRules).filter(({ address }) => !!address === isIngress);
  const found = filtered(call, rules, { ipaddressid: (rule) => rule.address, networkid: (rule) => rule.served });
  return listed(call, 'firewallrule', found.reverse(), ruleView);
}

function deleteRule(call: Call): Fields {
  const rule = call.ownRow(call.cloud.firewallRules);
  return inJob(call, () => {
    revokeRule(call.cloud, targetOf(rule), rule, 'Failed to delete firewall rule');
    return SUCCESS;
  });
}

const cidrsOr = (call: Call, fallback: string): string[] =>
  call.filled('cidrlist') ? call.list('cidrlist') : [fallback];

export const firewallCommands: Commands = {
  createFirewallRule(call) {
    const address = call.ownRow(call.cloud.publicAddresses, 'ipaddressid');
    return createRule(call, {
      served: firewallOf(call.cloud, address),
      address,
      sources: cidrsOr(call, '0.0.0.0/0'),
      destinations: [],
    });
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
    return createRule(call, { served: network, sources, destinations: call.list('destcidrlist') });
  },

  listFirewallRules: (call) => listRules(call, true),
  listEgressFirewallRules: (call) => listRules(call, false),
  deleteFirewallRule: deleteRule,
  deleteEgressFirewallRule: deleteRule,
};
