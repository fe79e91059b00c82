import { ApiError, printedVm } from '../api/errors.ts';
import type { Host } from '../model/catalog.ts';
import type { AffinityGroup, Vm, Volume } from '../model/machines.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow, timestamp } from '../state/table.ts';
import { dropStaticNat, removeForwarding } from './address-pool.ts';
import { reserveNic, unplugNic } from './nics.ts';
import { setSecurityGroups } from './security-groups.ts';
import { recordLoad } from './usage.ts';
import { attach, detach, expungeVolume } from './volumes.ts';

type NewVm = Pick<Vm, 'owner' | 'creator' | 'zone' | 'template' | 'offering' | 'sizing' | 'details'> & Partial<Vm>;

export function addVm(cloud: Cloud, given: NewVm): Vm {
  const row = newRow();
  // The spreads go last: a literal that begins with one gets a shape of its own in V8, which makes every scan slow.
  return cloud.vms.add({
    state: 'Stopped',
    deleteProtection: false,
    deploying: false,
    nics: [],
    volumes: [],
    securityGroups: [],
    affinityGroups: [],
    publicAddresses: [],
    ...row,
    ...given,
    name: given.name ?? `VM-${row.id}`,
  });
}

export function addDisk(cloud: Cloud, vm: Vm, deviceId: number, disk: Pick<Volume, 'size' | 'offering'>): Volume {
  const [type, prefix] = deviceId === 0 ? (['ROOT', 'ROOT'] as const) : (['DATADISK', 'DATA'] as const);
  const { owner, zone } = vm;
  const name = `${prefix}-${vm.serial}`;
  const volume = cloud.volumes.add({ name, owner, zone, type, state: 'Allocated', ...newRow(), ...disk });
  attach(volume, { vm, deviceId });
  return volume;
}

export function addRootVolume(cloud: Cloud, vm: Vm, size: number, offering?: Volume['offering']): void {
  addDisk(cloud, vm, 0, { size, offering }).template = vm.template;
}

export function setAffinityGroups(vm: Vm, groups: AffinityGroup[]): void {
  for (const group of vm.affinityGroups) group.members.delete(vm);
  for (const group of groups) group.members.add(vm);
  vm.affinityGroups = groups;
}

export function setState(vm: Vm, state: Vm['state']): void {
  if (state === 'Running') recordLoad(vm, 0);
  else if (vm.state === 'Running') recordLoad(vm, undefined);
  vm.state = state;
  vm.lastUpdated = timestamp();
  if (!vm.host || state === 'Starting' || state === 'Running' || state === 'Stopping') return;
  vm.host.freeMemory += vm.sizing.memory;
  vm.host = undefined;
}

function suits(host: Host, { type, members }: AffinityGroup): boolean {
  const taken = [...members].flatMap((member) => member.host ?? []);
  if (type === 'host anti-affinity') return !taken.includes(host);
  return type !== 'host affinity' || taken.every((other) => other === host);
}

export function placeOnHost(vm: Vm): void {
  const { cpuNumber, memory } = vm.sizing;
  const host = vm.zone.hosts
    .toSorted((one, other) => other.freeMemory - one.freeMemory)
    .find(
      (host) =>
        host.cores >= cpuNumber && host.freeMemory >= memory && vm.affinityGroups.every((group) => suits(host, group)),
    );
  if (!host) {
    const hint = ', Please check the affinity groups provided, there may not be sufficient capacity to follow them';
    const text = `No destination found for a deployment for ${printedVm(vm)}`;
    throw new ApiError(533, vm.affinityGroups.length > 0 ? text + hint : text);
  }
  host.freeMemory -= memory;
  vm.host = host;
}

export function markRunning(vm: Vm): void {
  for (const nic of vm.nics) reserveNic(nic);
  for (const volume of vm.volumes) if (volume.state === 'Allocated') volume.state = 'Ready';
  setState(vm, 'Running');
}

/** A VM whose creation or first start failed loses its disks, but keeps its NICs. */
export function markFailed(cloud: Cloud, vm: Vm): void {
  for (const volume of vm.volumes) expungeVolume(cloud, volume);
  setAffinityGroups(vm, []);
  setState(vm, 'Error');
}

export function expungeVm(cloud: Cloud, vm: Vm): void {
  setState(vm, 'Expunging');
  for (const volume of vm.volumes) {
    if (volume.type === 'ROOT') expungeVolume(cloud, volume);
    else detach(volume);
  }
  for (const address of vm.publicAddresses) dropStaticNat(cloud, address);
  for (const rule of cloud.forwardingRules.where((rule) => rule.vm === vm)) removeForwarding(cloud, rule);
  for (const nic of vm.nics) unplugNic(cloud, nic);
  setSecurityGroups(vm, []);
  setAffinityGroups(vm, []);
  cloud.vms.remove(vm);
}
