import type { Call, Commands } from '../api/call.ts';
import { BY_NAME, byId, filtered, listed } from '../api/listing.ts';
import { serviceViews } from '../api/views.ts';
import type { NetworkOffering, Services, VpcOffering, Zone } from '../model/catalog.ts';
import type { Fields } from '../model/rows.ts';

/** Only a plain Advanced zone has isolated networks, VPCs and public addresses. */
export const hasRouters = (zone: Zone): boolean => zone.networkType === 'Advanced' && !zone.securityGroups;

export const hasServicesAskedFor = (call: Call, services: Services): boolean =>
  call.list('supportedservices').every((name) => name in services);

const vpcOfferingView = ({ id, name, created, services }: VpcOffering): Fields => ({
  id,
  name,
  displaytext: name,
  created,
  isdefault: true,
  state: 'Enabled',
  service: serviceViews(services),
  internetprotocol: 'IPv4',
});

const networkOfferingView = (offering: NetworkOffering): Fields => ({
  ...vpcOfferingView(offering),
  displaytext: offering.displayText,
  traffictype: 'Guest',
  guestiptype: offering.guestType,
  availability: offering.required ? 'Required' : 'Optional',
  forvpc: offering.forVpc,
  conservemode: !offering.forVpc,
  specifyvlan: offering.guestType === 'Shared',
  specifyipranges: offering.guestType === 'Shared',
  ispersistent: false,
  egressdefaultpolicy: false,
});

const COMMON_FILTERS = { ...BY_NAME, state: () => 'Enabled', isdefault: () => true };

export const networkOfferingCommands: Commands = {
  listNetworkOfferings(call) {
    const zone = call.optionalRow(call.cloud.zones, 'zoneid');
    const offerings = filtered<NetworkOffering>(call, byId(call, call.cloud.networkOfferings), {
      ...COMMON_FILTERS,
      traffictype: () => 'Guest',
      guestiptype: (offering) => offering.guestType,
      availability: (offering) => (offering.required ? 'Required' : 'Optional'),
      forvpc: (offering) => offering.forVpc,
      specifyvlan: (offering) => offering.guestType === 'Shared',
      specifyipranges: (offering) => offering.guestType === 'Shared',
      sourcenatsupported: (offering) => 'SourceNat' in offering.services,
    }).filter(({ services, forVpc }) => hasServicesAskedFor(call, services) && (!forVpc || !zone || hasRouters(zone)));
    return listed(call, 'networkoffering', offerings, networkOfferingView);
  },

  listVPCOfferings(call) {
    call.optionalRow(call.cloud.zones, 'zoneid');
    const offerings = filtered<VpcOffering>(call, byId(call, call.cloud.vpcOfferings), COMMON_FILTERS);
    const suitable = offerings.filter(({ services }) => hasServicesAskedFor(call, services));
    return listed(call, 'vpcoffering', suitable, vpcOfferingView);
  },
};
