import type { NetworkInterface } from '@aws-sdk/client-ec2';
import { namingOf, type Naming } from '../../../../mappings/dns-names.ts';
import { interfaceFilters, toInterfaceView } from '../../../../mappings/interfaces.ts';
import type { Interface, Subnet } from '../../../../mappings/network-model.ts';
import type { ZoneLabel } from '../../../../mappings/zones.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import { mapInTurns } from '../../../common/turns.ts';
import type { Context } from '../../../engine/context.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { fetchWithStoredTags } from '../../../engine/tagged.ts';
import { interfaceRecords, vpcRecords } from '../state/records.ts';
import { interfaceDisclosures } from './disclosures.ts';
import { loadInterfaces } from './instance-interfaces.ts';

export interface InterfaceResource extends Resource<NetworkInterface> {
  nic: Interface;
  vm: VirtualMachine | undefined;
}

/** Admins also see VMs that are destroyed, or whose first start failed. */
export const isAlive = ({ state }: VirtualMachine): boolean => !['Destroyed', 'Expunging', 'Error'].includes(state);

const DETAILS = { details: 'nics,secgrp' };

interface InterfaceSelection {
  ids?: readonly string[] | undefined;
  on?: Pick<Subnet, 'id' | 'uuid'>;
  /** The VMs whose NICs are wanted. Interfaces that no VM has come too. */
  vmUuids?: readonly string[];
}

/** The NICs of living VMs, and the interfaces that are only records: at least those that are selected. */
export async function listInterfaces(
  ctx: Context,
  { ids, on, vmUuids: ofVms }: InterfaceSelection = {},
): Promise<Pick<InterfaceResource, 'nic' | 'vm'>[]> {
  const records = (await ctx.records.list(interfaceRecords, { ids })).filter(
    ({ subnetId }) => !on || subnetId === on.id,
  );
  // A subnet whose network is yet to be made has no VMs but those that are being launched.
  const recordedVms =
    records.length === ids?.length || (on && on.uuid === undefined)
      ? [...new Set(records.flatMap(({ attachment }) => attachment?.vmUuid ?? []))]
      : undefined;
  const vmUuids = ofVms ?? recordedVms;
  const vms = await (vmUuids
    ? ctx.cloud.listByIds('listVirtualMachines', vmUuids, DETAILS)
    : ctx.cloud.list('listVirtualMachines', { ...DETAILS, networkid: on?.uuid }));
  const interfacesOf = await loadInterfaces(ctx, vms);
  const attached = (await mapInTurns(vms.filter(isAlive), (vm) => interfacesOf(vm).map((nic) => ({ nic, vm })))).flat();
  const shown = new Set(attached.map(({ nic }) => nic.id));
  const loose = records
    .filter(({ id, isRouted, attachment }) => isRouted && !shown.has(id) && !attachment?.deleteOnTermination)
    .filter(({ attachment }) => !ofVms || !attachment?.isPlugged || ofVms.includes(attachment.vmUuid ?? ''))
    .map((nic) => ({ nic: nic.attachment?.isPlugged ? { ...nic, attachment: undefined } : nic, vm: undefined }));
  return [...attached, ...loose];
}

export const standaloneView = (naming: Naming, nic: Interface, zone: ZoneLabel): NetworkInterface =>
  Object.assign(toInterfaceView(nic, naming), {
    AvailabilityZone: zone.name,
    AvailabilityZoneId: zone.zoneId,
    RequesterManaged: false,
    TagSet: [],
  });

export const interfaces: ResourceKind<InterfaceResource> = {
  type: 'network-interface',
  prefix: 'eni',
  noun: 'networkInterface ID',
  notFound: 'InvalidNetworkInterfaceID.NotFound',
  malformed: 'InvalidNetworkInterfaceId.Malformed',
  tagsMember: 'TagSet',
  idFilter: 'network-interface-id',
  filters: interfaceFilters,
  fetchTagged: (ctx, leads) => fetchWithStoredTags(interfaces, ctx, leads),
  async fetch(ctx, { ids }) {
    const [found, vpcs, zones] = await Promise.all([
      listInterfaces(ctx, { ids }),
      ctx.records.list(vpcRecords),
      ctx.zones(),
    ]);
    const zoneNames = new Map(vpcs.flatMap(({ subnets }) => subnets).map(({ id, zone }) => [id, zone]));
    const naming = namingOf(ctx.caller.accountId, ctx.settings.region, vpcs);
    return mapInTurns(found, ({ nic, vm }) => {
      const view = standaloneView(naming, nic, zones.label(zoneNames.get(nic.subnetId), vm?.zoneid));
      // An instance shows those of its interfaces.
      return { id: nic.id, nic, vm, view, tags: nic.attachment ? [] : interfaceDisclosures([nic]) };
    });
  },
};
