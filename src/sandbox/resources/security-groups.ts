import { sameText, SUCCESS, type Call, type Commands } from '../api/call.ts';
import { ApiError, invalid } from '../api/errors.ts';
import { checkThreeByte, filtered, inScope, listed } from '../api/listing.ts';
import { ownerFields, tagViews } from '../api/views.ts';
import type { GroupRule, SecurityGroup, Vm } from '../model/machines.ts';
import type { Account, Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

export const groupNamed = (cloud: Cloud, owner: Account, name: string): SecurityGroup | undefined =>
  cloud.securityGroups.find((group) => group.owner === owner && sameText(group.name, name));

export const addSecurityGroup = (cloud: Cloud, owner: Account, name: string, description?: string): SecurityGroup =>
  cloud.securityGroups.add({ ...newRow(), owner, name, description, rules: [], members: new Set() });

export function setSecurityGroups(vm: Vm, groups: SecurityGroup[]): void {
  for (const group of vm.securityGroups) group.members.delete(vm);
  for (const group of groups) group.members.add(vm);
  vm.securityGroups = groups;
}

export const defaultGroupOf = (cloud: Cloud, owner: Account): SecurityGroup =>
  requireGroupNamed(cloud, owner, 'default');

function requireGroupNamed(cloud: Cloud, owner: Account, name: string): SecurityGroup {
  const group = groupNamed(cloud, owner, name);
  if (!group) throw invalid(`Unable to find group by name ${name}`);
  return group;
}

/** The groups that a deploy or an update names, by id or by name. */
export function groupsAskedFor(call: Call, owner: Account): SecurityGroup[] {
  if (call.has('securitygroupids') && call.has('securitygroupnames')) {
    throw invalid('securitygroupids parameter is mutually exclusive with securitygroupnames parameter');
  }
  return [
    ...call.rows(call.cloud.securityGroups, 'securitygroupids').map((group) => call.checkAccess(group)),
    ...new Set(call.list('securitygroupnames').map((name) => requireGroupNamed(call.cloud, owner, name))),
  ];
}

/** The one group that a command names, by id or by name. */
export function groupAskedFor(call: Call, idParameter: string, nameParameter: string): SecurityGroup {
  if (call.has(idParameter) === call.has(nameParameter)) {
    throw invalid(`Either ${idParameter} or ${nameParameter} is required, and they are mutually exclusive`);
  }
  return (
    call.optionalOwnRow(call.cloud.securityGroups, idParameter) ??
    requireGroupNamed(call.cloud, call.owner(), call.required(nameParameter))
  );
}

/** A rule names its source group by account and name, never by id. */
export function ruleView({ id, protocol, range: [from, to], peer }: GroupRule): Fields {
  return {
    ruleid: id,
    protocol,
    ...(protocol === 'icmp' ? { icmptype: from, icmpcode: to } : { startport: from, endport: to }),
    ...(typeof peer === 'string' ? { cidr: peer } : { securitygroupname: peer.name, account: peer.owner.name }),
  };
}

/** The group without its rules, tags and members. */
export const groupOutline = ({ id, name, description }: SecurityGroup): Fields => ({
  id,
  name,
  description,
  ingressrule: [],
  egressrule: [],
  tags: [],
  virtualmachineids: [],
});

function groupView(group: SecurityGroup): Fields {
  const rules = (wanted: GroupRule['direction']): Fields[] =>
    group.rules
      .filter(({ direction }) => direction === wanted)
      .map((rule) => ({ ...ruleView(rule), tags: tagViews(rule, 'SecurityGroupRule') }));
  return {
    ...groupOutline(group),
    ...ownerFields(group.owner),
    ingressrule: rules('ingress'),
    egressrule: rules('egress'),
    tags: tagViews(group, 'SecurityGroup'),
    virtualmachinecount: group.members.size,
    virtualmachineids: [...group.members].map((vm) => vm.id),
  };
}

export const securityGroupCommands: Commands = {
  createSecurityGroup(call) {
    const owner = call.owner();
    const name = call.required('name');
    const description = call.text('description');
    if (name.trim() === '') throw invalid('Security group name cannot be empty');
    checkThreeByte(name + (description ?? ''));
    if (groupNamed(call.cloud, owner, name)) {
      throw invalid(`Unable to create security group, a group with name ${name} already exists.`);
    }
    return { securitygroup: groupView(addSecurityGroup(call.cloud, owner, name, description)) };
  },

  listSecurityGroups(call) {
    const vm = call.optionalOwnRow(call.cloud.vms, 'virtualmachineid');
    const groups = filtered(call, vm?.securityGroups ?? inScope(call, call.cloud.securityGroups), {
      securitygroupname: (group) => group.name,
      keyword: (group) => [group.name, group.description],
    });
    return listed(call, 'securitygroup', groups, groupView);
  },

  deleteSecurityGroup(call) {
    const { groupRules, securityGroups } = call.cloud;
    const group = groupAskedFor(call, 'id', 'name');
    if (group.name === 'default') throw invalid('The network group default is reserved');
    if (groupRules.find(({ peer }) => peer === group)) {
      throw new ApiError(536, 'Cannot delete group when there are security rules that allow this group');
    }
    if (group.members.size > 0) throw new ApiError(536, "Cannot delete group when it's in use by virtual machines");
    for (const rule of group.rules) groupRules.remove(rule);
    securityGroups.remove(group);
    return SUCCESS;
  },
};
