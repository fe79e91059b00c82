import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { ApiError, invalid, printed, printedVm } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { filtered, inScope, listed } from '../api/listing.ts';
import { has } from '../api/versions.ts';
import { bareTags } from '../api/views.ts';
import type { Fields } from '../model/rows.ts';
import type { ForwardingRule } from '../model/rules.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { removeForwarding } from './address-pool.ts';
import { addFirewallRule } from './firewall.ts';
import { isGone } from './quotas.ts';
import { applyNewRule, revokeRule } from './routers.ts';
import { guestAddressOf, networkOf } from './static-nat.ts';
import { checkCidrs, checkPorts, shareCidr } from './traffic.ts';

const SOURCES_SINCE = ['4.19.2', '4.20.1'];

const forwardingView = (rule: ForwardingRule): Fields => ({
  id: rule.id,
  state: rule.revoked ? 'Deleting' : 'Active',
  protocol: rule.protocol,
  publicport: String(rule.publicPorts[0]),
  publicendport: String(rule.publicPorts[1]),
  privateport: String(rule.privatePorts[0]),
  privateendport: String(rule.privatePorts[1]),
  cidrlist: rule.sources.join(),
  ipaddressid: rule.address.id,
  ipaddress: rule.address.address,
  networkid: rule.network.id,
  virtualmachineid: rule.vm.id,
  virtualmachinename: rule.vm.name,
  vmguestip: rule.guestAddress,
  tags: bareTags(rule),
});

function portsAskedFor(call: Call, side: 'public' | 'private'): [number, number] {
  const startPort = call.integer(`${side}port`);
  if (startPort === undefined) throw call.missing(`${side}port`);
  const endPort = call.integer(`${side}endport`) ?? startPort;
  checkPorts({ protocol: 'tcp', startPort, endPort });
  return [startPort, endPort];
}

function trafficToForward(call: Call): Pick<ForwardingRule, 'protocol' | 'publicPorts' | 'privatePorts' | 'sources'> {
  if (call.has('cidrlist') && !has(call.cloud, SOURCES_SINCE)) {
    throw invalid(
      'Parameter cidrList is deprecated; if you need to open firewall rule for the specific cidr, please refer to createFirewallRule command',
    );
  }
  const sources = call.list('cidrlist');
  checkCidrs(sources);
  const protocol = call.required('protocol').trim().toLowerCase();
  if (protocol !== 'tcp' && protocol !== 'udp')
    throw invalid(`Protocol ${protocol} is not supported for port forwarding`);
  const publicPorts = portsAskedFor(call, 'public');
  const privatePorts = portsAskedFor(call, 'private');
  const width = ([start, end]: [number, number]): number => end - start;
  if (width(publicPorts) !== width(privatePorts))
    throw invalid('Source port and destination port ranges should be of equal sizes.');
  if (width(publicPorts) > 0 && publicPorts[0] !== privatePorts[0])
    throw invalid('Private port start should be equal to public port start');
  return { protocol, publicPorts, privatePorts, sources };
}

/** Rules may share ports as long as they name different sources. */
function checkNoConflict(cloud: Cloud, rule: ForwardingRule): void {
  const [start, end] = rule.publicPorts;
  for (const other of cloud.forwardingRules.where(({ address, revoked }) => address === rule.address && !revoked)) {
    const [otherStart, otherEnd] = other.publicPorts;
    if (
      other.protocol !== rule.protocol ||
      end < otherStart ||
      otherEnd < start ||
      !shareCidr(rule.sources, other.sources)
    )
      continue;
    throw new ApiError(
      537,
      `The range specified, ${start}-${end}, conflicts with rule ${printed('FirewallRule', other)} which has ${otherStart}-${otherEnd}`,
    );
  }
}

/** Outside a VPC, the ports are also opened to everyone unless `openfirewall` is false. */
function addForwarding(call: Call): ForwardingRule {
  const { cloud } = call;
  const traffic = trafficToForward(call);
  const address = call.ownRow(cloud.publicAddresses, 'ipaddressid');
  const vm = call.ownRow(cloud.vms, 'virtualmachineid');
  const opens = call.flag('openfirewall') ?? !address.vpc;
  if (opens && address.vpc) throw invalid("Can't have openFirewall=true when IP address belongs to VPC");
  if (address.staticNat)
    throw invalid(`Unable to create port forwarding rule; ip ${printed('IPAddress', address)} has static nat enabled`);
  if (isGone(vm)) throw invalid(`Invalid user vm: ${printedVm(vm)}`);
  const network = networkOf(call, address, 'create port forwarding rule');
  const guestAddress = guestAddressOf(call, vm, network);
  const rule: ForwardingRule = { ...newRow(), owner: address.owner, address, network, vm, guestAddress, ...traffic };
  checkNoConflict(cloud, rule);
  if (opens) {
    const [startPort, endPort] = rule.publicPorts;
    const where = { served: network, address, sources: ['0.0.0.0/0'], destinations: [] };
    rule.opening = addFirewallRule(cloud, where, { protocol: rule.protocol, startPort, endPort });
  }
  address.network = network;
  return cloud.forwardingRules.add(rule);
}

export const portForwardingCommands: Commands = {
  createPortForwardingRule(call) {
    const rule = addForwarding(call);
    return created(call, { remove: removeForwarding.bind(null, call.cloud) }, rule, () => {
      applyNewRule(call.cloud, rule.network, rule, 'Failed to apply port forwarding rule');
      return { portforwardingrule: forwardingView(rule) };
    });
  },

  listPortForwardingRules(call) {
    const rules = filtered(call, inScope(call, call.cloud.forwardingRules), {
      ipaddressid: (rule) => rule.address,
      networkid: (rule) => rule.network,
    });
    return listed(call, 'portforwardingrule', rules.reverse(), forwardingView);
  },

  deletePortForwardingRule(call) {
    const rule = call.ownRow(call.cloud.forwardingRules);
    return inJob(call, () => {
      revokeRule(call.cloud, rule.network, rule, 'Failed to delete port forwarding rule');
      return SUCCESS;
    });
  },
};
