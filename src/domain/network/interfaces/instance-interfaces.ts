import type { Instance } from '@aws-sdk/client-ec2';
import { namingOf } from '../../../../mappings/dns-names.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import { derivedId, idFromUuid } from '../../../../mappings/ids.ts';
import { fromNic, toInstanceNetwork, withPublicAddress, type Place } from '../../../../mappings/interfaces.ts';
import { defaultGroupIdOf, defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import { hasNativeGroups } from '../../../../mappings/network-kinds.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Nic } from '../../../cloudstack/commands/network.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { groupRecords, interfaceRecords, vpcRecords } from '../state/records.ts';
import { actualAddressesOf, loadNatRows } from '../state/static-nats.ts';
import { interfaceDisclosures } from './disclosures.ts';

/** Tells these VMs' interfaces in device order, mostly from the store and the catalogue alone. L2 NICs are in no subnet. */
export async function loadInterfaces(
  ctx: Context,
  vms: readonly VirtualMachine[],
  storedVpcs = ctx.records.list(vpcRecords),
): Promise<(vm: VirtualMachine) => Interface[]> {
  const defaultVpcId = defaultVpcIdOf(ctx.caller.owner);
  const groupUuids = new Set(vms.flatMap(({ securitygroup }) => securitygroup.map(({ id }) => id)));
  const [records, vpcs, nativeGroups, networks] = await Promise.all([
    ctx.records.list(interfaceRecords, { holders: vms.map(({ id }) => idFromUuid('i', id)) }),
    storedVpcs,
    ctx.records.list(groupRecords, { ids: Array.from(groupUuids, (uuid) => idFromUuid('sg', uuid)) }),
    ctx.cloud.catalog('listNetworks'),
  ]);
  const recordsByVm = groupBy(records, ({ attachment }) => attachment?.vmUuid ?? '');
  const groupNames = new Map(nativeGroups.map(({ uuid, name }) => [uuid, name]));
  const networksById = new Map(networks.map((network) => [network.id, network]));

  function placeOf(nic: Nic, vm: VirtualMachine): Place {
    const network = networksById.get(nic.networkid);
    const subnetId = idFromUuid('subnet', nic.networkid);
    if (nic.type === 'Shared' && (network ? hasNativeGroups(network) : vm.securitygroup.length > 0)) {
      const groups = vm.securitygroup.map(({ id, name }) => ({
        id: idFromUuid('sg', id),
        name: groupNames.get(id) ?? name,
      }));
      return { vpcId: defaultVpcId, subnetId, groups };
    }
    if (network?.name === derivedId('subnet', defaultVpcId, vm.zoneid)) {
      return { vpcId: defaultVpcId, subnetId: network.name, groups: [] };
    }
    const cloudVpc = network?.vpcid ?? nic.vpcid;
    for (const { id, cloud, subnets } of vpcs) {
      const subnet = subnets.find(({ uuid }) => uuid === nic.networkid);
      // A VM that was put on our network in CloudStack is in none of our groups.
      if (subnet || (cloud && cloud.uuid === cloudVpc))
        return { vpcId: id, subnetId: subnet?.id ?? subnetId, groups: [] };
    }
    const vpcId = idFromUuid('vpc', cloudVpc ?? nic.networkid);
    return { vpcId, subnetId, groups: [{ id: defaultGroupIdOf(vpcId), name: 'default' }] };
  }

  // A NIC shows one public address. Where that is not the whole of what its record expects, the addresses are listed.
  const vmsById = new Map(vms.map((vm) => [vm.id, vm]));
  const isPlain = ({ isRouted, attachment, addresses: [primary, ...secondaries] }: Interface): boolean => {
    if (!isRouted || !attachment?.isPlugged || primary?.public?.isPending) return secondaries.length === 0 || !isRouted;
    const vm = vmsById.get(attachment.vmUuid ?? '');
    const nic = vm?.nic.find(({ ipaddress }) => ipaddress === primary?.ip);
    const expected = primary?.public?.isForwarded ? undefined : primary?.public?.uuid;
    return secondaries.length === 0 && (vm && nic && withPublicAddress(nic, vm).publicipid) === expected;
  };
  const natRows = records.every(isPlain) ? undefined : await loadNatRows(ctx);

  return (vm) =>
    vm.nic
      .filter(({ type }) => type !== 'L2')
      .map((nic) => {
        const place = placeOf(nic, vm);
        const record = recordsByVm.get(vm.id)?.find(({ subnetId }) => subnetId === place.subnetId);
        if (!record?.isRouted) return fromNic(nic, vm, place, record);
        return natRows && !isPlain(record) ? { ...record, addresses: actualAddressesOf(record, natRows) } : record;
      })
      .sort((a, b) => (a.attachment?.deviceIndex ?? 0) - (b.attachment?.deviceIndex ?? 0));
}

/** The network part of each instance. Its VM must have been listed with the `nics` and `secgrp` details. */
export async function loadInstanceNetworks(
  ctx: Context,
  vms: readonly VirtualMachine[],
): Promise<(vm: VirtualMachine) => { view: Partial<Instance>; tags: CloudTag[] }> {
  const vpcs = ctx.records.list(vpcRecords);
  const interfacesOf = await loadInterfaces(ctx, vms, vpcs);
  const naming = namingOf(ctx.caller.accountId, ctx.settings.region, await vpcs);
  return (vm) => {
    const nics = interfacesOf(vm);
    return { view: toInstanceNetwork(nics, naming), tags: interfaceDisclosures(nics) };
  };
}
