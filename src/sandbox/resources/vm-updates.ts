import type { Call, Commands } from '../api/call.ts';
import { failed, invalid, printedVm, UncaughtError } from '../api/errors.ts';
import type { ServiceOffering } from '../model/catalog.ts';
import type { Vm } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import { vmJob } from './events.ts';
import { checkHostNameIsFree, hostNameAskedFor, keyDetailsAskedFor, userDataAskedFor } from './guest-data.ts';
import { checkQuota } from './quotas.ts';
import { groupsAskedFor, setSecurityGroups } from './security-groups.ts';
import { isCustom, sizingOf, withoutSizing } from './sizing.ts';
import { vmResult } from './vm-listing.ts';

/** The defaults of user.vm.denied.details and user.vm.readonly.details. */
const RESTRICTED_DETAILS = [
  'rootdisksize',
  'cpuOvercommitRatio',
  'memoryOvercommitRatio',
  'Message.ReservedCapacityFreed.Flag',
  'dataDiskController',
  'rootDiskController',
];

function changeOffering(call: Call, vm: Vm, offering: ServiceOffering): Fields {
  if (vm.state !== 'Stopped') {
    throw invalid(
      `Unable to upgrade Instance ${printedVm(vm)}  in state ${vm.state}; make sure the Instance is stopped`,
    );
  }
  if (offering === vm.offering && !isCustom(offering)) {
    throw invalid(
      `Not upgrading vm ${printedVm(vm)} since it already has the requested service offering (${offering.name})`,
    );
  }
  const sizing = sizingOf(offering, call.merged('details'));
  checkQuota(call.cloud, vm.owner, {
    cpu: sizing.cpuNumber - vm.sizing.cpuNumber,
    memory: sizing.memory - vm.sizing.memory,
  });
  Object.assign(vm, { offering, sizing, details: { ...withoutSizing(vm.details), ...call.merged('details') } });
  return vmResult(vm);
}

/** This succeeds and does nothing on a network without groups, and before 4.20 where `default` is not added. */
function changeGroups(call: Call, vm: Vm): void {
  if (!call.has('securitygroupids') && !call.has('securitygroupnames')) return;
  const groups = groupsAskedFor(call, vm.owner);
  if (!vm.nics.some(({ network }) => 'SecurityGroup' in network.offering.services)) return;
  if (!call.cloud.atLeast('4.20') && !call.cloud.enabled('network.securitygroups.defaultadding')) return;
  if (vm.state !== 'Stopped') throw new UncaughtError('VM must be stopped prior to update security groups');
  setSecurityGroups(vm, groups);
}

/** New details replace the old ones, apart from those that only an admin may change. */
function detailsAskedFor(call: Call, vm: Vm): Vm['details'] {
  const cleansUp = call.flag('cleanupdetails');
  if (!cleansUp && !call.has('details')) return vm.details;
  const given = cleansUp ? {} : call.merged('details');
  const isRestricted = (name: string): boolean => !call.isAdmin && RESTRICTED_DETAILS.includes(name);
  const refused = Object.keys(given).find(isRestricted);
  if (refused) throw invalid(`You're not allowed to add or edit the restricted setting: ${refused}`);
  const kept = Object.entries(vm.details).filter(([name]) => isRestricted(name));
  return { ...Object.fromEntries(kept), ...given };
}

export const vmUpdateCommands: Commands = {
  updateVirtualMachine(call) {
    const vm = call.ownRow(call.cloud.vms);
    const name = hostNameAskedFor(call);
    const userData = userDataAskedFor(call);
    if (vm.state === 'Error' || vm.state === 'Expunging')
      throw invalid(`Vm with id ${vm.id} is not in the right state`);
    if (name)
      checkHostNameIsFree(
        call,
        name,
        vm.nics.map(({ network }) => network),
        vm,
      );
    const details = detailsAskedFor(call, vm);
    changeGroups(call, vm);
    vm.details = details;
    vm.name = name ?? vm.name;
    vm.displayName = call.text('displayname') ?? vm.displayName;
    vm.userData = userData ?? vm.userData;
    vm.deleteProtection = call.flag('deleteprotection') ?? vm.deleteProtection;
    return vmResult(vm);
  },

  changeServiceForVirtualMachine: (call) =>
    changeOffering(call, call.ownRow(call.cloud.vms), call.row(call.cloud.serviceOfferings, 'serviceofferingid')),

  scaleVirtualMachine(call) {
    const vm = call.ownRow(call.cloud.vms);
    const offering = call.row(call.cloud.serviceOfferings, 'serviceofferingid');
    const finish = (): Fields => {
      if (vm.state !== 'Running') return changeOffering(call, vm, offering);
      throw failed('Dynamically scaling Instances is disabled for this zone, please contact your admin.');
    };
    return vmJob(call, vm, { finish });
  },

  resetSSHKeyForVirtualMachine(call) {
    const vm = call.ownRow(call.cloud.vms);
    const finish = (): Fields => {
      if (vm.state !== 'Stopped') throw invalid(`Vm ${printedVm(vm)} should be stopped to do SSH Key reset`);
      Object.assign(vm.details, keyDetailsAskedFor(call, vm.owner));
      delete vm.details['Encrypted.Password'];
      return vmResult(vm);
    };
    return vmJob(call, vm, { finish });
  },

  getVirtualMachineUserData(call) {
    const vm = call.ownRow(call.cloud.vms, 'virtualmachineid');
    return { virtualmachineuserdata: { virtualmachineid: vm.id, userdata: vm.userData } };
  },

  getVMPassword(call) {
    const vm = call.ownRow(call.cloud.vms);
    const encryptedpassword = vm.details['Encrypted.Password'];
    if (!encryptedpassword) throw invalid(`No password found for Instance [${printedVm(vm)}].`);
    return { password: { encryptedpassword } };
  },
};
