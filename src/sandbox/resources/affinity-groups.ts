import { sameText, SUCCESS, type Call, type Commands } from '../api/call.ts';
import { denied, invalid, printed, printedVm } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { BY_NAME, checkThreeByte, filtered, inScope, listed } from '../api/listing.ts';
import { ownerFields } from '../api/views.ts';
import type { AffinityGroup } from '../model/machines.ts';
import type { Account, Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { setAffinityGroups } from './vm-lifecycle.ts';
import { vmResult } from './vm-listing.ts';

const TYPES = ['non-strict host affinity', 'host affinity', 'host anti-affinity', 'non-strict host anti-affinity'];

const groupNamed = (cloud: Cloud, owner: Account, name: string): AffinityGroup | undefined =>
  cloud.affinityGroups.find((group) => group.owner === owner && sameText(group.name, name));

function checkAccess(call: Call, group: AffinityGroup): AffinityGroup {
  if (call.mayActFor(group.owner)) return group;
  throw denied(
    `${printed('Account', call.account)} does not have permission to operate with resource ${printed('AffinityGroup', group)}`,
  );
}

export function affinityGroupsAskedFor(call: Call, owner: Account): AffinityGroup[] {
  if (call.has('affinitygroupids') && call.has('affinitygroupnames')) {
    throw invalid('affinitygroupids parameter is mutually exclusive with affinitygroupnames parameter');
  }
  const byName = call.list('affinitygroupnames').map((name) => {
    const group = groupNamed(call.cloud, owner, name);
    if (!group) throw invalid(`Unable to find affinity group by name ${name}`);
    return group;
  });
  return [
    ...byName,
    ...call.rows(call.cloud.affinityGroups, 'affinitygroupids').map((group) => checkAccess(call, group)),
  ];
}

const groupView = ({ id, name, description, type, owner, members }: AffinityGroup): Fields => ({
  id,
  name,
  description,
  type,
  ...ownerFields(owner),
  virtualmachineIds: members.size > 0 ? [...members].map((vm) => vm.id) : undefined,
});

export const affinityGroupCommands: Commands = {
  listAffinityGroupTypes: (call) => listed(call, 'affinityGroupType', TYPES, (type) => ({ type })),

  createAffinityGroup(call) {
    const owner = call.owner();
    const name = call.required('name');
    const type = call.required('type');
    checkThreeByte(name);
    if (type === 'ExplicitDedication') throw denied('Cannot create the affinity group');
    if (!TYPES.includes(type)) {
      throw invalid(`Unable to create affinity group, invalid affinity group type: ${type}.`);
    }
    if (groupNamed(call.cloud, owner, name)) {
      throw invalid(`Unable to create affinity group, a group with name ${name} already exists.`);
    }
    const description = call.text('description');
    const group = call.cloud.affinityGroups.add({ ...newRow(), owner, name, type, description, members: new Set() });
    return created(call, call.cloud.affinityGroups, group, () => ({ affinitygroup: groupView(group) }));
  },

  listAffinityGroups(call) {
    const vm = call.optionalOwnRow(call.cloud.vms, 'virtualmachineid');
    const filters = { ...BY_NAME, type: (group: AffinityGroup) => group.type };
    const groups = filtered(call, vm?.affinityGroups ?? inScope(call, call.cloud.affinityGroups), filters);
    return listed(call, 'affinitygroup', groups, groupView);
  },

  /** Members do not hold a group. */
  deleteAffinityGroup(call) {
    const named = call.optionalRow(call.cloud.affinityGroups, 'id');
    const owner = call.owner();
    const name = call.text('name') ?? '';
    if (named) checkAccess(call, named);
    return inJob(call, () => {
      const group = named ?? groupNamed(call.cloud, owner, name);
      if (!group) throw invalid(`Unable to find affinity group ${name}`);
      for (const vm of group.members) vm.affinityGroups = vm.affinityGroups.filter((other) => other !== group);
      call.cloud.affinityGroups.remove(group);
      return SUCCESS;
    });
  },

  updateVMAffinityGroup(call) {
    const vm = call.ownRow(call.cloud.vms);
    const groups = affinityGroupsAskedFor(call, vm.owner);
    return inJob(call, () => {
      if (vm.state !== 'Stopped') {
        throw invalid(
          `Unable update affinity groups of the virtual machine ${printedVm(vm)} in state ${vm.state}; make sure the virtual machine is stopped and not in an error state before updating.`,
        );
      }
      setAffinityGroups(vm, groups);
      return vmResult(vm, 'affgrp');
    });
  },
};
