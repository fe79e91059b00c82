import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { failed, instanceName, invalid, printed, printedVm } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { filtered, listed } from '../api/listing.ts';
import type { Nic, Vm } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import { newRow } from '../state/table.ts';
import { checkMayUseNetwork } from './deploy-networks.ts';
import { vmJob } from './events.ts';
import {
  freeAddress,
  networkWithHostName,
  nicView,
  noAddressText,
  plugNic,
  removeSecondary,
  unplugNic,
  type NicRequest,
} from './nics.ts';
import { implementNetworks } from './routers.ts';
import { vmResult } from './vm-listing.ts';

const isSettled = ({ state }: Vm): boolean => state === 'Running' || state === 'Stopped';

function checkMayPlug(call: Call, vm: Vm, { network, address, mac }: NicRequest): void {
  if (vm.nics.some((nic) => nic.network === network)) {
    throw failed(`A NIC already exists for VM:${instanceName(vm)} in network: ${network.id}`);
  }
  checkMayUseNetwork(network, vm.owner, vm.zone);
  if (vm.zone.networkType === 'Basic')
    throw failed(`Zone ${vm.zone.name}, has a NetworkType of Basic. Can't add a new NIC`);
  if (mac !== undefined && [...network.nics].some((nic) => nic.mac === mac)) {
    throw failed(`A NIC with this MAC address exists for network: ${network.id}`);
  }
  if (networkWithHostName(call.cloud, network, vm.name, vm)) {
    throw failed(`Network ${network.name} already has an Instance with host name: ${vm.name}`);
  }
  if (!isSettled(vm)) {
    throw failed(
      `Unable to add NIC to ${printedVm(vm)}: com.cloud.exception.ResourceUnavailableException: Resource [DataCenter:1] is unreachable: Unable to add vm ${printedVm(vm)} to network, is not in the right state`,
    );
  }
  if (network.subnet && !freeAddress(network, address)) {
    throw failed(
      `Insufficient capacity when adding NIC to ${printedVm(vm)}: com.cloud.exception.InsufficientVirtualNetworkCapacityException: ${noAddressText(network)}`,
    );
  }
}

function changeNic(call: Call, change: (nic: Nic, vm: Vm) => void): Fields {
  const vm = call.ownRow(call.cloud.vms, 'virtualmachineid');
  const nic = call.row(call.cloud.nics, 'nicid');
  return inJob(call, () => {
    if (!vm.nics.includes(nic)) throw invalid(`${printed('Nic', nic)} is not a NIC on ${printedVm(vm)}`);
    change(nic, vm);
    return vmResult(vm, 'nics');
  });
}

export const nicCommands: Commands = {
  addNicToVirtualMachine(call) {
    const vm = call.ownRow(call.cloud.vms, 'virtualmachineid');
    const network = call.liveRow(call.cloud.networks, 'networkid');
    const request = { network, address: call.text('ipaddress'), mac: call.text('macaddress') };
    const finish = (): Fields => {
      checkMayPlug(call, vm, request);
      plugNic(call.cloud, vm, request);
      return vmResult(vm, 'nics');
    };
    return vmJob(call, vm, {
      wait(proceed, fail) {
        checkMayPlug(call, vm, request);
        implementNetworks(call.cloud, vm.state === 'Running' ? [network] : [], proceed, fail);
      },
      finish,
    });
  },

  updateDefaultNicForVirtualMachine: (call) =>
    changeNic(call, (chosen, vm) => {
      if (chosen.isDefault) throw failed('refusing to set default NIC because chosen NIC is already the default');
      if (!isSettled(vm)) throw failed(`refusing to set default ${printedVm(vm)} is not Running or Stopped`);
      for (const nic of vm.nics) {
        if (nic.isDefault) [nic.deviceId, chosen.deviceId] = [chosen.deviceId, nic.deviceId];
        nic.isDefault = false;
      }
      chosen.isDefault = true;
    }),

  removeNicFromVirtualMachine: (call) =>
    changeNic(call, (nic, vm) => {
      const refusal = `Unable to remove NIC from ${printedVm(vm)} in ${printed('Network', nic.network)}`;
      if (nic.isDefault) throw invalid(`${refusal}, NIC is default.`);
      if (vm.publicAddresses.some(({ network }) => network === nic.network)) {
        throw invalid(`${refusal}, NIC has associated Port forwarding or Load balancer or Static NAT rules.`);
      }
      if (!isSettled(vm)) throw failed(`${refusal}, the VM is not in the right state`);
      unplugNic(call.cloud, nic);
    }),

  listNics(call) {
    const vm = call.liveRow(call.cloud.vms, 'virtualmachineid');
    if (!call.mayActFor(vm.owner)) throw failed('Caller does not have permission to operate with provided resource.');
    const nics = filtered(call, vm.nics, { nicid: (nic) => nic, networkid: (nic) => nic.network });
    return listed(call, 'nic', nics, (nic) => ({
      ...nicView(nic),
      ...(nic.secondaries.length === 0 && { secondaryip: undefined }),
      virtualmachineid: vm.id,
    }));
  },

  addIpToNic(call) {
    const { cloud } = call;
    const nic = call.ownRow(cloud.nics, 'nicid');
    if (nic.secondaries.length >= cloud.amount('vm.network.nic.max.secondary.ipaddresses')) {
      throw invalid('Allocating guest IP for NIC failed : Maximum Number of IPs per NIC has been crossed.');
    }
    const address = freeAddress(nic.network, call.text('ipaddress'));
    if (!address) throw failed('Failed to assign secondary IP to NIC');
    const secondary = cloud.secondaryAddresses.add({ ...newRow(), owner: nic.owner, nic, address });
    nic.secondaries.push(secondary);
    nic.network.addressesInUse.add(address);
    const view = { id: secondary.id, ipaddress: address, nicid: nic.id, networkid: nic.network.id };
    return created(call, { remove: removeSecondary.bind(null, cloud) }, secondary, () => ({ nicsecondaryip: view }));
  },

  /** In a VPC this succeeds under a static NAT, and leaves the NAT pointing at nothing. */
  removeIpFromNic(call) {
    const secondary = call.ownRow(call.cloud.secondaryAddresses);
    const { vm, network } = secondary.nic;
    return inJob(call, () => {
      if (!network.vpc && vm.publicAddresses.some(({ staticNat }) => staticNat?.address === secondary.address)) {
        throw invalid(`Can't remove the ip ${secondary.address}, it is associated with static NAT rule`);
      }
      removeSecondary(call.cloud, secondary);
      return SUCCESS;
    });
  },
};
