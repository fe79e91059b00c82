import { isIPv4 } from 'node:net';
import { invalid, printed, UncaughtError } from '../api/errors.ts';
import type { Network, Nic, SecondaryAddress, Vm } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import { bounds, toAddress, toNumber } from '../state/cidr.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

export interface NicRequest {
  network: Network;
  address?: string;
  mac?: string;
}

/**
 * The `wanted` address, or any, if it is free. CloudStack picks at random; counting down from the top is repeatable,
 * and as unlike EC2's order.
 */
export function freeAddress({ subnet, addressesInUse }: Network, wanted?: string): string | undefined {
  if (!subnet) return undefined;
  const { first, last } = bounds(subnet.cidr);
  const isFree = (address: string): boolean => address !== subnet.gateway && !addressesInUse.has(address);
  if (wanted !== undefined) {
    return isIPv4(wanted) && toNumber(wanted) > first && toNumber(wanted) < last && isFree(wanted) ? wanted : undefined;
  }
  for (let value = last - 1; value > first; value--) if (isFree(toAddress(value))) return toAddress(value);
  return undefined;
}

export const noAddressText = (network: Network): string =>
  `Unable to acquire Guest IP address for network ${printed('Network', network)}`;

function claimAddress(network: Network, wanted?: string): string | undefined {
  const address = freeAddress(network, wanted);
  if (network.subnet && !address) throw new UncaughtError(noAddressText(network));
  if (address) network.addressesInUse.add(address);
  return address;
}

const macOf = (serial: number): string => `02:01${serial.toString(16).padStart(8, '0').replace(/../g, ':$&')}`;

/** Gives a NIC the address and MAC that it still lacks. */
export function reserveNic(nic: Nic, wanted?: string): void {
  nic.address ??= claimAddress(nic.network, wanted);
  nic.mac ??= macOf(nic.serial);
}

export function plugNic(cloud: Cloud, vm: Vm, { network, address, mac }: NicRequest): Nic {
  if (mac !== undefined && !/^[\da-f][02468ace](:[\da-f]{2}){5}$/i.test(mac)) {
    throw invalid(`Mac address is not valid: ${mac}`);
  }
  let deviceId = 0;
  while (vm.nics.some((nic) => nic.deviceId === deviceId)) deviceId++;
  const isDefault = vm.nics.length === 0;
  const nic: Nic = { ...newRow(), owner: vm.owner, vm, network, deviceId, isDefault, mac, secondaries: [] };
  // A Basic zone picks the address with the pod, at the first start.
  if (network.zone.networkType !== 'Basic' || address !== undefined) reserveNic(nic, address);
  vm.nics.push(nic);
  network.nics.add(nic);
  return cloud.nics.add(nic);
}

export function removeSecondary(cloud: Cloud, secondary: SecondaryAddress): void {
  const { nic } = secondary;
  nic.secondaries = nic.secondaries.filter((other) => other !== secondary);
  nic.network.addressesInUse.delete(secondary.address);
  cloud.secondaryAddresses.remove(secondary);
}

export function unplugNic(cloud: Cloud, nic: Nic): void {
  for (const secondary of nic.secondaries) removeSecondary(cloud, secondary);
  if (nic.address) nic.network.addressesInUse.delete(nic.address);
  nic.network.nics.delete(nic);
  nic.vm.nics = nic.vm.nics.filter((other) => other !== nic);
  cloud.nics.remove(nic);
}

/** Host names are compared case-sensitively, across a VPC's tiers, across accounts, and with destroyed VMs. */
export function networkWithHostName(cloud: Cloud, network: Network, name: string, except?: Vm): Network | undefined {
  const networks = network.vpc ? cloud.networks.where(({ vpc }) => vpc === network.vpc) : [network];
  return networks.find(({ nics }) => [...nics].some(({ vm }) => vm.name === name && vm !== except));
}

export function nicView(nic: Nic): Fields {
  const { network } = nic;
  return {
    id: nic.id,
    networkid: network.id,
    networkname: network.name,
    type: network.offering.guestType,
    traffictype: 'Guest',
    isdefault: nic.isDefault,
    deviceid: String(nic.deviceId),
    ipaddress: nic.address,
    gateway: nic.address && network.subnet?.gateway,
    netmask: nic.address && network.subnet?.netmask,
    macaddress: nic.mac,
    secondaryip: nic.secondaries.map(({ id, address }) => ({ id, ipaddress: address })),
    vpcid: network.vpc?.id,
    vpcname: network.vpc?.name,
  };
}
