import { sameText, SUCCESS, type Call, type Commands } from '../api/call.ts';
import { failed, invalid, printed } from '../api/errors.ts';
import { inJob } from '../api/jobs.ts';
import { ownerFields } from '../api/views.ts';
import type { GroupRule, SecurityGroup } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import type { Traffic } from '../model/rules.ts';
import { isCidr } from '../state/cidr.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { groupAskedFor, groupNamed, groupOutline, ruleView } from './security-groups.ts';
import { isPort, isProtocolNumber, trafficAskedFor } from './traffic.ts';

function icmpRange({ icmpType, icmpCode }: Traffic): GroupRule['range'] {
  if (icmpType === undefined || icmpCode === undefined) {
    throw failed(
      `Invalid ICMP type/code specified, icmpType = ${icmpType ?? 'null'}, icmpCode = ${icmpCode ?? 'null'}`,
    );
  }
  if (icmpType === -1 && icmpCode !== -1) throw failed('Invalid icmp code');
  if (icmpType !== -1 && icmpCode === -1) throw failed('Invalid icmp code: need non-negative icmp code ');
  if ([icmpType, icmpCode].some((value) => value < -1 || value > 255)) throw failed('Invalid icmp type/code ');
  return [icmpType, icmpCode];
}

/** A protocol number loses its ports, and ports 0-0 become every port. */
function rangeOf(traffic: Traffic): GroupRule['range'] {
  const { protocol, startPort, endPort } = traffic;
  if (protocol === 'icmp') return icmpRange(traffic);
  if (protocol === 'all' && (startPort ?? endPort) !== undefined) {
    throw invalid('Cannot specify startPort or endPort without specifying protocol');
  }
  if (protocol === 'all' || isProtocolNumber(protocol)) return [0, 0];
  if (protocol !== 'tcp' && protocol !== 'udp') throw invalid(`Invalid protocol ${protocol}`);
  if (startPort === undefined || endPort === undefined) {
    throw invalid(`Invalid port range specified, startPort = ${startPort ?? 'null'}, endPort = ${endPort ?? 'null'}`);
  }
  if (startPort > endPort) throw invalid(`Invalid port range ${startPort}:${endPort}`);
  if (!isPort(startPort) || !isPort(endPort)) throw invalid(`Invalid port numbers ${startPort}:${endPort}`);
  return [startPort, endPort === 0 ? 65535 : endPort];
}

function peerGroup(cloud: Cloud, { account, group }: Record<string, string>): SecurityGroup {
  if (account === undefined || group === undefined) {
    throw invalid(
      "Invalid user group specified, fields 'group' and 'account' cannot be null, please specify groups in the form:  userGroupList[0].group=XXX&userGroupList[0].account=YYY",
    );
  }
  const owners = [...cloud.accounts.all(), ...cloud.projects.all().map((project) => project.account)];
  const owner = owners.find(({ name }) => sameText(name, account));
  if (!owner) throw invalid(`Nonexistent account: ${account} when trying to authorize security group rule`);
  const peer = groupNamed(cloud, owner, group);
  if (peer) return peer;
  throw invalid(
    `Nonexistent group ${group} for account ${account}/1 is given, unable to authorize security group rule.`,
  );
}

function peersAskedFor(call: Call): GroupRule['peer'][] {
  const cidrs = call.list('cidrlist');
  const malformed = cidrs.find((cidr) => !isCidr(cidr));
  if (malformed !== undefined) throw invalid(`Invalid cidr ${malformed}`);
  const peers = [...call.entries('usersecuritygrouplist').map((entry) => peerGroup(call.cloud, entry)), ...cidrs];
  if (peers.length === 0) throw invalid('At least one cidr or at least one security group needs to be specified');
  return [...new Set(peers)];
}

/** The result holds the new rules alone, and the job fails if there are none. */
function authorize(call: Call, direction: GroupRule['direction']): Fields {
  const group = groupAskedFor(call, 'securitygroupid', 'securitygroupname');
  const traffic = trafficAskedFor(call, call.text('protocol') ?? 'all');
  return inJob(call, () => {
    if (group.removed) throw invalid(`Unable to find security group by id ${group.serial}`);
    const peers = peersAskedFor(call);
    const [{ protocol }, range] = [traffic, rangeOf(traffic)];
    const alike = group.rules.filter(
      (rule) => rule.direction === direction && rule.protocol === protocol && rule.range.join() === range.join(),
    );
    const added = peers
      .filter((peer) => !alike.some((rule) => rule.peer === peer))
      .map((peer) =>
        call.cloud.groupRules.add({ ...newRow(), owner: group.owner, group, direction, protocol, range, peer }),
      );
    if (added.length === 0) throw failed(`Failed to authorize security group ${direction} rule(s)`);
    group.rules.push(...added);
    return {
      securitygroup: { ...groupOutline(group), ...ownerFields(group.owner), [`${direction}rule`]: added.map(ruleView) },
    };
  });
}

function revoke(call: Call, direction: GroupRule['direction']): Fields {
  const rule = call.ownRow(call.cloud.groupRules);
  return inJob(call, () => {
    if (rule.removed) throw invalid(`Unable to find security rule with id ${rule.serial}`);
    if (rule.direction !== direction) {
      throw invalid(`Mismatch in rule type for security rule ${printed('SecurityGroupRule', rule)}`);
    }
    rule.group.rules = rule.group.rules.filter((other) => other !== rule);
    call.cloud.groupRules.remove(rule);
    return SUCCESS;
  });
}

export const groupRuleCommands: Commands = {
  authorizeSecurityGroupIngress: (call) => authorize(call, 'ingress'),
  authorizeSecurityGroupEgress: (call) => authorize(call, 'egress'),
  revokeSecurityGroupIngress: (call) => revoke(call, 'ingress'),
  revokeSecurityGroupEgress: (call) => revoke(call, 'egress'),
};
