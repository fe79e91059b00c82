import type { NetworkInterface } from '@aws-sdk/client-ec2';
import { interfaceFilters, toInterfaceView } from '../../../mappings/interfaces.ts';
import type { Interface, Subnet } from '../../../mappings/network-model.ts';
import type { VirtualMachine } from '../../cloudstack/commands/compute.ts';
import { mapInTurns } from '../../common/turns.ts';
import type { Context } from '../../engine/context.ts';
import type { Resource, ResourceKind } from '../../engine/resource.ts';
import { loadInterfaces } from './instance-interfaces.ts';
import { interfaceRecords, vpcRecords } from './records.ts';
import { isAlive } from './vanished.ts';

export interface InterfaceResource extends Resource<NetworkInterface> {
  nic: Interface;
  vm: VirtualMachine | undefined;
}

const DETAILS = { details: 'nics,secgrp' };

/** Every NIC of a living VM, and the interfaces that are only records: at least those with `ids`, or those `on` a subnet. */
export async function listInterfaces(
  ctx: Context,
  { ids, on }: { ids?: readonly string[] | undefined; on?: Pick<Subnet, 'id' | 'uuid'> } = {},
): Promise<Pick<InterfaceResource, 'nic' | 'vm'>[]> {
  // A subnet whose network is yet to be made has no interfaces.
  if (on && on.uuid === undefined) return [];
  const records = (await ctx.records.list(interfaceRecords, { ids })).filter(
    ({ subnetId }) => !on || subnetId === on.id,
  );
  const vmUuids =
    records.length === ids?.length
      ? [...new Set(records.flatMap(({ attachment }) => attachment?.vmUuid ?? []))]
      : undefined;
  const vms = await (vmUuids
    ? ctx.cloud.listByIds('listVirtualMachines', vmUuids, DETAILS)
    : ctx.cloud.list('listVirtualMachines', { ...DETAILS, networkid: on?.uuid }));
  const interfacesOf = await loadInterfaces(ctx, vms);
  const attached = (await mapInTurns(vms.filter(isAlive), (vm) => interfacesOf(vm).map((nic) => ({ nic, vm })))).flat();
  const shown = new Set(attached.map(({ nic }) => nic.id));
  const loose = records
    .filter(({ id, isRouted, attachment }) => isRouted && !shown.has(id) && !attachment?.deleteOnTermination)
    .map((nic) => ({ nic: { ...nic, attachment: undefined }, vm: undefined }));
  return [...attached, ...loose];
}

export const interfaces: ResourceKind<InterfaceResource> = {
  type: 'network-interface',
  prefix: 'eni',
  noun: 'networkInterface ID',
  notFound: 'InvalidNetworkInterfaceID.NotFound',
  malformed: 'InvalidNetworkInterfaceId.Malformed',
  tagsMember: 'TagSet',
  idFilter: 'network-interface-id',
  filters: interfaceFilters,
  async fetch(ctx, { ids }) {
    const [found, vpcs, zones] = await Promise.all([
      listInterfaces(ctx, { ids }),
      ctx.records.list(vpcRecords),
      ctx.zones(),
    ]);
    const zoneNames = new Map(vpcs.flatMap(({ subnets }) => subnets).map(({ id, zone }) => [id, zone]));
    return mapInTurns(found, ({ nic, vm }) => {
      const AvailabilityZone = zoneNames.get(nic.subnetId) ?? (vm && zones.nameOf(vm.zoneid));
      const AvailabilityZoneId = zones.all.find(({ name }) => name === AvailabilityZone)?.zoneId;
      const standalone = { AvailabilityZone, AvailabilityZoneId, RequesterManaged: false, TagSet: [] };
      return { id: nic.id, nic, vm, view: Object.assign(toInterfaceView(nic, ctx.caller.accountId), standalone) };
    });
  },
};
