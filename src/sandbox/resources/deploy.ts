import type { Call, Commands } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import type { Template, Zone } from '../model/catalog.ts';
import type { Vm } from '../model/machines.ts';
import { GIB, type Account, type Fields } from '../model/rows.ts';
import { affinityGroupsAskedFor } from './affinity-groups.ts';
import { dataDisksAskedFor, rootSizeAskedFor } from './deploy-disks.ts';
import { groupsForNewVm, nicsAskedFor } from './deploy-networks.ts';
import { vmJob } from './events.ts';
import { checkHostNameIsFree, hostNameAskedFor, keyDetailsAskedFor, userDataAskedFor } from './guest-data.ts';
import { canEncrypt } from './hypervisors.ts';
import { plugNic, unplugNic, type NicRequest } from './nics.ts';
import { checkQuota, isGone } from './quotas.ts';
import { setSecurityGroups } from './security-groups.ts';
import { sizingOf } from './sizing.ts';
import { checkMayLaunch } from './template-listing.ts';
import { addDisk, addRootVolume, addVm, markFailed, setAffinityGroups } from './vm-lifecycle.ts';
import { vmResult } from './vm-listing.ts';
import { awaitRouters, beginStart, finishStart } from './vm-power.ts';

function templateAskedFor(call: Call, owner: Account, zone: Zone): Template {
  const template = call.row(call.cloud.templates, 'templateid');
  if (template.removed) throw invalid(`Unable to use template ${template.serial}`);
  checkMayLaunch(call, template, owner);
  if (!template.ready || !template.zones.includes(zone)) {
    throw invalid(`The template ${template.serial} is not available for use`);
  }
  return template;
}

function checkGuestDataService(
  { template, userData, details }: Pick<Vm, 'template' | 'userData' | 'details'>,
  nic?: NicRequest,
): void {
  if (!nic || 'UserData' in nic.network.offering.services) return;
  const reason = [
    userData && 'UserData is provided',
    details['SSH.PublicKey'] && 'SSH keypair is provided',
    template.properties.passwordenabled && 'template is password enabled',
  ].find(Boolean);
  if (reason)
    throw invalid(
      `Unable to deploy VM as ${reason}, but there is no support for UserData service in the default network`,
    );
}

/** A refused address fails the call, yet leaves a VM in Error with no NIC. */
function plugNics({ cloud }: Call, vm: Vm, requests: NicRequest[]): void {
  try {
    for (const request of requests) plugNic(cloud, vm, request);
  } catch (error) {
    for (const nic of vm.nics) unplugNic(cloud, nic);
    markFailed(cloud, vm);
    throw error;
  }
}

function createVm(call: Call): Vm {
  const { cloud } = call;
  const owner = call.owner();
  const name = hostNameAskedFor(call);
  const userData = userDataAskedFor(call);
  const zone = call.row(cloud.zones, 'zoneid');
  const offering = call.row(cloud.serviceOfferings, 'serviceofferingid');
  const template = templateAskedFor(call, owner, zone);
  const sizing = sizingOf(offering, call.merged('details'));
  const rootOffering = call.optionalRow(cloud.diskOfferings, 'overridediskofferingid');
  if (rootOffering?.encrypts && !canEncrypt(zone)) {
    throw invalid(`Root volume encryption is not supported for hypervisor type ${zone.hypervisor}`);
  }
  const rootSize = rootSizeAskedFor(call, offering, template, rootOffering);
  const dataDisks = dataDisksAskedFor(call);
  const securityGroups = groupsForNewVm(call, owner, zone);
  const affinityGroups = affinityGroupsAskedFor(call, owner);
  const nics = nicsAskedFor(call, owner, zone);
  const details = {
    ...template.details,
    ...keyDetailsAskedFor(call, owner),
    ...call.merged('details'),
    deployvm: 'true',
  };

  checkGuestDataService({ template, userData, details }, nics[0]);
  checkQuota(cloud, owner, {
    user_vm: 1,
    cpu: sizing.cpuNumber,
    memory: sizing.memory,
    volume: 1 + dataDisks.length,
    primary_storage: dataDisks.reduce((sum, { size }) => sum + size, rootSize) / GIB,
  });
  if (name)
    checkHostNameIsFree(
      call,
      name,
      nics.map(({ network }) => network),
    );

  const displayName = call.filled('displayname');
  const vm = addVm(cloud, {
    name,
    displayName,
    owner,
    creator: call.user,
    zone,
    template,
    offering,
    sizing,
    details,
    userData,
  });
  plugNics(call, vm, nics);
  addRootVolume(cloud, vm, rootSize, rootOffering);
  for (const { deviceId, ...disk } of dataDisks) {
    const volume = addDisk(cloud, vm, deviceId, disk);
    if (call.has('datadisksdetails')) volume.name += `-${deviceId}`;
  }
  if (nics.some(({ network }) => 'SecurityGroup' in network.offering.services)) setSecurityGroups(vm, securityGroups);
  setAffinityGroups(vm, affinityGroups);
  return vm;
}

export const deployCommands: Commands = {
  /** The VM is listed, as Stopped, before its job begins. */
  deployVirtualMachine(call) {
    const vm = createVm(call);
    const starts = call.flag('startvm') ?? true;
    const undo = (): void => {
      vm.deploying = false;
      if (!isGone(vm)) markFailed(call.cloud, vm);
    };
    const orFail = <T>(step: () => T): T => {
      try {
        return step();
      } catch (error) {
        undo();
        throw error;
      }
    };
    const begin = (): void => {
      if (starts && vm.state === 'Stopped')
        orFail(() => {
          beginStart(vm);
        });
    };
    const finish = (): Fields => {
      vm.deploying = false;
      return starts ? orFail(() => finishStart(vm)) : vmResult(vm);
    };
    const job = vmJob(call, vm, { begin, wait: awaitRouters.bind(null, call.cloud, vm), finish, undo });
    vm.deploying = true;
    return { id: vm.id, ...job };
  },
};
