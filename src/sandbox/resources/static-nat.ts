import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { ApiError, instanceName, invalid, printed, printedVm } from '../api/errors.ts';
import { inJob } from '../api/jobs.ts';
import type { Network, PublicAddress, Vm } from '../model/machines.ts';
import { dropStaticNat, isForwarded } from './address-pool.ts';
import { isGone } from './quotas.ts';
import { refuseWhileBooting, updateRouter } from './routers.ts';

/** The address's own network; for a VPC's address that is in no tier yet, the one that the call names. */
export function networkOf(call: Call, address: PublicAddress, purpose = 'enable static NAT'): Network {
  const network = address.network ?? call.optionalOwnRow(call.cloud.networks, 'networkid');
  if (!network) {
    throw invalid(
      `Unable to ${purpose} for the ipAddress id=${address.serial} as IP is not associated with any Network and no networkId is passed in`,
    );
  }
  if (network === address.network || (address.vpc && address.vpc === network.vpc)) return network;
  throw invalid(
    `Ip address ${printed('IPAddress', address)} is not assigned to the network ${printed('Network', network)}`,
  );
}

export function guestAddressOf(call: Call, vm: Vm, network: Network): string {
  const nic = vm.nics.find((nic) => nic.network === network);
  if (!nic?.address) throw invalid("Vm doesn't belong to the network with specified id");
  const wanted = call.text('vmguestip') ?? nic.address;
  if (wanted === nic.address || nic.secondaries.some(({ address }) => address === wanted)) return wanted;
  throw invalid(`VM ip ${wanted} address not belongs to the vm`);
}

export const staticNatCommands: Commands = {
  enableStaticNat(call) {
    const address = call.ownRow(call.cloud.publicAddresses, 'ipaddressid');
    const vm = call.ownRow(call.cloud.vms, 'virtualmachineid');
    if (isGone(vm)) throw invalid(`Invalid user vm: ${printedVm(vm)}`);
    const network = networkOf(call, address);
    const guestAddress = guestAddressOf(call, vm, network);
    if (address.sourceNat) {
      throw invalid(`Can't enable static, ip address ${printed('IPAddress', address)} is a sourceNat ip address`);
    }
    if (isForwarded(call.cloud, address)) {
      throw new ApiError(
        537,
        `Failed to enable static nat for the ip address ${printed('IPAddress', address)} as it already has PortForwarding rules assigned`,
      );
    }
    const rival = vm.publicAddresses.find(
      (other) => other.network === network && other.staticNat?.address === guestAddress,
    );
    if (rival) {
      throw invalid(
        `Failed to enable static nat on the  ip ${address.address} with Id ${address.id} as the vm ${instanceName(vm)} with Id ${vm.id} is already associated with another public ip ${rival.address} with id ${rival.id}`,
      );
    }
    if (address.staticNat) {
      throw invalid(
        `Failed to enable static for the ip address ${address.address} and vm ${vm.id} as it's already assigned to another vm`,
      );
    }
    refuseWhileBooting(network, 'Failed to enable static NAT');
    updateRouter(call.cloud, network);
    address.network = network;
    address.staticNat = { vm, address: guestAddress };
    vm.publicAddresses.push(address);
    return SUCCESS;
  },

  disableStaticNat(call) {
    const address = call.ownRow(call.cloud.publicAddresses, 'ipaddressid');
    return inJob(call, () => {
      if (!address.staticNat) throw invalid('Specified IP address id is not associated with any vm Id');
      refuseWhileBooting(address.network, 'Failed to disable static NAT');
      if (address.network) updateRouter(call.cloud, address.network);
      dropStaticNat(call.cloud, address);
      return SUCCESS;
    });
  },
};
