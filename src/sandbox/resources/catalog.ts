import type { Commands } from '../api/call.ts';
import { BY_NAME, byId, checkThreeByte, filtered, listed } from '../api/listing.ts';
import type { DiskOffering, OsType, ServiceOffering, Zone } from '../model/catalog.ts';
import type { Fields } from '../model/rows.ts';
import { isCustom } from './sizing.ts';

const zoneView = (zone: Zone): Fields => ({
  id: zone.id,
  name: zone.name,
  networktype: zone.networkType,
  securitygroupsenabled: zone.securityGroups,
  allocationstate: 'Enabled',
  localstorageenabled: false,
  type: 'Core',
  tags: [],
});

const boundFields = (bounds: NonNullable<ServiceOffering['bounds']>): Fields =>
  Object.fromEntries(
    Object.entries(bounds).flatMap(([name, [min, max]]) => [
      [`min${name.toLowerCase()}`, String(min)],
      [`max${name.toLowerCase()}`, String(max)],
    ]),
  );

const offeringFields = ({ id, name, created }: ServiceOffering | DiskOffering): Fields => ({
  id,
  name,
  created,
  state: 'Active',
  storagetype: 'shared',
  provisioningtype: 'thin',
});

const serviceOfferingView = (offering: ServiceOffering): Fields => ({
  ...offeringFields(offering),
  displaytext: offering.name,
  cpunumber: offering.sizing.cpuNumber,
  cpuspeed: offering.sizing.cpuSpeed,
  memory: offering.sizing.memory,
  iscustomized: isCustom(offering),
  serviceofferingdetails: offering.bounds && boundFields(offering.bounds),
  rootdisksize: offering.rootGib ?? 0,
  issystem: false,
  diskofferingstrictness: false,
  encryptroot: false,
});

const diskOfferingView = (offering: DiskOffering): Fields => ({
  ...offeringFields(offering),
  displaytext: offering.displayText,
  disksize: offering.gib ?? 0,
  iscustomized: offering.gib === undefined,
  disksizestrictness: false,
  encrypt: offering.encrypts ?? false,
});

const osTypeView = ({ id, name, category }: OsType): Fields => ({
  id,
  name,
  description: name,
  oscategoryid: category.id,
  oscategoryname: category.name,
});

/** Every offering and the hypervisor are in every zone. */
export const catalogCommands: Commands = {
  listZones(call) {
    checkThreeByte(call.text('name'));
    const filters = { ...BY_NAME, networktype: (zone: Zone) => zone.networkType };
    return listed(call, 'zone', filtered(call, byId(call, call.cloud.zones), filters), zoneView);
  },

  listServiceOfferings(call) {
    call.optionalRow(call.cloud.zones, 'zoneid');
    const offerings = filtered(call, byId(call, call.cloud.serviceOfferings), BY_NAME).filter(
      ({ sizing: { cpuNumber = Infinity, memory = Infinity } }) =>
        cpuNumber >= (call.integer('cpunumber') ?? 0) && memory >= (call.integer('memory') ?? 0),
    );
    return listed(call, 'serviceoffering', offerings, serviceOfferingView);
  },

  listDiskOfferings(call) {
    call.optionalRow(call.cloud.zones, 'zoneid');
    const offerings = filtered(call, byId(call, call.cloud.diskOfferings), BY_NAME);
    return listed(call, 'diskoffering', offerings, diskOfferingView);
  },

  listOsTypes(call) {
    const osTypes = filtered(call, byId(call, call.cloud.osTypes), {
      description: (osType) => osType.name,
      keyword: (osType) => osType.name,
      oscategoryid: (osType) => osType.category,
    });
    return listed(call, 'ostype', osTypes, osTypeView);
  },

  listHypervisors(call) {
    call.optionalRow(call.cloud.zones, 'zoneid');
    return listed(call, 'hypervisor', [call.cloud.hypervisor], (name) => ({ name }));
  },
};
