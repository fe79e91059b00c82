import type { Call, Commands } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import { checkThreeByte, filtered, inScope, listed, type Filters } from '../api/listing.ts';
import { ownerFields, pendingJobFields, tagViews, zoneFields } from '../api/views.ts';
import type { Nic, Vm } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import { maySeeDestroyed } from './configuration.ts';
import { nicView } from './nics.ts';
import { isGone } from './quotas.ts';
import { groupOutline } from './security-groups.ts';

const DETAILS = 'all group nics stats secgrp tmpl servoff diskoff backoff iso volume min affgrp vnfnics'.split(' ');

const ownerName = ({ owner }: Pick<Vm, 'owner'>): Fields =>
  owner.project ? { projectid: owner.project.id, project: owner.project.name } : { account: owner.name };

/** A NIC shows one public address, which may be that of a secondary address. Only the oldest NIC names its VPC. */
function embeddedNicView(nic: Nic): Fields {
  const address = nic.vm.publicAddresses.find(({ network }) => network === nic.network);
  const view = Object.assign(nicView(nic), { publicip: address?.address, publicipid: address?.id });
  return nic === nic.vm.nics[0] ? view : { ...view, vpcid: undefined, vpcname: undefined };
}

/** The fields that each value of `details` adds. */
const PARTS: Record<string, (vm: Vm) => Fields> = {
  tmpl: ({ template }) => ({
    templateid: template.id,
    templatename: template.name,
    templatedisplaytext: template.displayText,
    passwordenabled: template.properties.passwordenabled,
  }),
  servoff: ({ offering, sizing }) => ({
    serviceofferingid: offering.id,
    serviceofferingname: offering.name,
    cpunumber: sizing.cpuNumber,
    cpuspeed: sizing.cpuSpeed,
    memory: sizing.memory,
  }),
  volume: ({ volumes }) => (volumes.length > 0 ? { rootdeviceid: 0, rootdevicetype: 'ROOT' } : {}),
  nics: ({ nics }) => ({
    nic: nics.toSorted((one, other) => one.deviceId - other.deviceId).map(embeddedNicView),
    ipaddress: nics.find((nic) => nic.isDefault)?.address,
  }),
  secgrp: (vm) => ({
    securitygroup: vm.securityGroups.map((group) => Object.assign(groupOutline(group), ownerName(group))),
  }),
  affgrp: (vm) => ({
    affinitygroup: vm.affinityGroups.map(({ id, name, description, owner }) => ({
      id,
      name,
      description,
      ...ownerName({ owner }),
    })),
  }),
};

const partsNamed = (names: string[]): ((vm: Vm) => Fields)[] => names.flatMap((name) => PARTS[name] ?? []);

export function vmView(vm: Vm, parts = Object.values(PARTS)): Fields {
  const publicAddress = vm.publicAddresses[0];
  const view = {
    id: vm.id,
    name: vm.name,
    displayname: vm.displayName ?? vm.name,
    state: vm.state,
    created: vm.created,
    lastupdated: vm.lastUpdated,
    userid: vm.creator.id,
    username: vm.creator.name,
    hypervisor: vm.zone.hypervisor,
    guestosid: vm.template.osType.id,
    ostypeid: vm.template.osType.id,
    osdisplayname: vm.template.osType.name,
    details: { ...vm.details },
    keypairs: vm.details['SSH.KeyPairNames'],
    deleteprotection: vm.deleteProtection,
    backupofferingid: vm.backupOfferingId,
    haenable: false,
    isdynamicallyscalable: false,
    publicip: publicAddress?.address,
    publicipid: publicAddress?.id,
    tags: tagViews(vm, 'UserVm'),
    nic: [],
    securitygroup: [],
    affinitygroup: [],
  };
  Object.assign(view, ownerFields(vm.owner), zoneFields(vm.zone), pendingJobFields(vm));
  for (const part of parts) Object.assign(view, part(vm));
  return view;
}

/** Some commands answer with one part of the VM only. */
export const vmResult = (vm: Vm, only?: 'nics' | 'affgrp'): Fields => ({
  virtualmachine: vmView(vm, only && partsNamed([only])),
});

function partsAskedFor(call: Call): ((vm: Vm) => Fields)[] {
  const details = call.list('details');
  if (!details.every((name) => DETAILS.includes(name))) {
    throw invalid(
      `The details parameter contains a non permitted value. The allowed values are [${DETAILS.join(', ')}]`,
    );
  }
  const parts = partsNamed(details.length === 0 || details.includes('all') ? DETAILS : details);
  return call.flag('userdata') ? [...parts, (vm) => ({ userdata: vm.userData })] : parts;
}

const FILTERS: Filters<Vm> = {
  name: (vm) => vm.name,
  keyword: (vm) => [vm.name, vm.displayName],
  state: (vm) => (isGone(vm) ? vm.state : [vm.state, 'Present']),
  zoneid: (vm) => vm.zone,
  templateid: (vm) => vm.template,
  serviceofferingid: (vm) => vm.offering,
  networkid: (vm) => vm.nics.map((nic) => nic.network),
  vpcid: (vm) => vm.nics.map((nic) => nic.network.vpc),
  securitygroupid: (vm) => vm.securityGroups,
  affinitygroupid: (vm) => vm.affinityGroups,
  keypair: (vm) => vm.details['SSH.KeyPairNames']?.split(','),
};

export const vmListingCommands: Commands = {
  listVirtualMachines(call) {
    checkThreeByte(call.text('name'));
    const parts = partsAskedFor(call);
    const showsGone = maySeeDestroyed(call);
    const visible = inScope(call, call.cloud.vms).filter((vm) => showsGone || !isGone(vm));
    return listed(call, 'virtualmachine', filtered(call, visible, FILTERS), (vm) => vmView(vm, parts));
  },
};
