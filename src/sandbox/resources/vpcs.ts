import { displayTextAskedFor, SUCCESS, type Call, type Commands } from '../api/call.ts';
import { failed, invalid, printed } from '../api/errors.ts';
import { inJob, startJob } from '../api/jobs.ts';
import { BY_NAME, filtered, inScope, listed } from '../api/listing.ts';
import { bareTags, ownerFields, serviceViews, zoneFields } from '../api/views.ts';
import type { Vpc } from '../model/routed.ts';
import type { Fields } from '../model/rows.ts';
import { isIpv4Cidr } from '../state/cidr.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { addressesOf, ensureSourceNat, releaseAddress } from './address-pool.ts';
import { hasRouters } from './network-offerings.ts';
import { defaultDomain, namingAskedFor, networkView } from './networks.ts';
import { checkQuota } from './quotas.ts';
import { notInRightState, refuseWhileBooting, replaceRouter, startRouter } from './routers.ts';
import { isGuestRange, tiersOf } from './subnets.ts';

const vpcView = (cloud: Cloud, vpc: Vpc): Fields => ({
  id: vpc.id,
  name: vpc.name,
  displaytext: vpc.displayText,
  state: 'Enabled',
  created: vpc.created,
  cidr: vpc.cidr,
  vpcofferingid: vpc.offering.id,
  vpcofferingname: vpc.offering.name,
  service: serviceViews(vpc.offering.services),
  network: tiersOf(cloud, vpc).map((tier) => networkView(cloud, tier)),
  networkdomain: vpc.domain,
  dns1: vpc.dns1,
  dns2: vpc.dns2,
  restartrequired: false,
  regionlevelvpc: false,
  tags: bareTags(vpc),
  ...zoneFields(vpc.zone),
  ...ownerFields(vpc.owner),
});

/** False if the address is not bound to the VPC, or is its source NAT already. The old one stays allocated. */
function switchSourceNat(cloud: Cloud, vpc: Vpc, wanted: string): boolean {
  const addresses = addressesOf(cloud, vpc);
  const chosen = addresses.find(({ address, sourceNat }) => address === wanted && !sourceNat);
  if (!chosen) return false;
  refuseWhileBooting(vpc, notInRightState('ip association'), 534);
  for (const address of addresses) address.sourceNat = address === chosen;
  // The switch has been saved by the time that the router fails to start with it.
  if (chosen.staticNat)
    throw failed(`Unable to orchestrate the start of VM instance {"instanceName":"r-${vpc.serial}-VM"}.`);
  return true;
}

function removeVpc(cloud: Cloud, vpc: Vpc): void {
  for (const address of addressesOf(cloud, vpc)) releaseAddress(cloud, address);
  cloud.aclItems.removeWhere(({ list }) => list.vpc === vpc);
  cloud.aclLists.removeWhere((list) => list.vpc === vpc);
  cloud.staticRoutes.removeWhere((route) => route.vpc === vpc);
  cloud.vpnConnections.removeWhere(({ gateway }) => gateway.vpc === vpc);
  cloud.vpnGateways.removeWhere((gateway) => gateway.vpc === vpc);
  cloud.vpcs.remove(vpc);
}

function addVpc(call: Call): Vpc {
  const { cloud } = call;
  const owner = call.owner();
  const naming = namingAskedFor(call);
  const cidr = call.required('cidr');
  const zone = call.row(cloud.zones, 'zoneid');
  const offering = call.row(cloud.vpcOfferings, 'vpcofferingid');
  if (!hasRouters(zone)) {
    throw invalid('Provider VpcVirtualRouter should be enabled in at least one physical network of the zone specified');
  }
  if (!isIpv4Cidr(cidr)) throw invalid(`Invalid CIDR specified ${cidr}`);
  if (!isGuestRange(cloud, cidr)) throw invalid(`Guest Cidr ${cidr} is not RFC1918 compliant`);
  checkQuota(cloud, owner, { vpc: 1 });
  const domain = naming.domain ?? defaultDomain(owner);
  return cloud.vpcs.add({
    ...newRow(),
    ...naming,
    displayText: displayTextAskedFor(call),
    domain,
    owner,
    zone,
    offering,
    cidr,
  });
}

export const vpcCommands: Commands = {
  createVPC(call) {
    const vpc = addVpc(call);
    const job = startJob(call, {
      wait(proceed) {
        if (call.flag('start') === false) {
          proceed();
          return;
        }
        ensureSourceNat(call.cloud, vpc, call.text('sourcenatipaddress'));
        startRouter(call.cloud, vpc, proceed);
      },
      finish: () => ({ vpc: vpcView(call.cloud, vpc) }),
      undo() {
        removeVpc(call.cloud, vpc);
      },
    });
    return { id: vpc.id, ...job };
  },

  listVPCs(call) {
    const filters = { ...BY_NAME, zoneid: (vpc: Vpc) => vpc.zone, cidr: (vpc: Vpc) => vpc.cidr };
    const vpcs = filtered(call, inScope(call, call.cloud.vpcs), filters);
    return listed(call, 'vpc', vpcs.reverse(), (vpc) => vpcView(call.cloud, vpc));
  },

  /** A new source NAT address replaces the router. An unusable one fails the job only if nothing else changes. */
  updateVPC(call) {
    const vpc = call.ownRow(call.cloud.vpcs);
    const name = call.text('name');
    const displayText = call.text('displaytext');
    const sourceNat = call.text('sourcenatipaddress');
    let switched = false;
    const wait = (proceed: () => void): void => {
      switched = sourceNat !== undefined && switchSourceNat(call.cloud, vpc, sourceNat);
      if (switched) replaceRouter(call.cloud, vpc, proceed);
      else proceed();
    };
    const finish = (): Fields => {
      if (!switched && (name ?? displayText) === undefined) throw failed('Failed to update VPC');
      vpc.name = name ?? vpc.name;
      vpc.displayText = displayText ?? vpc.displayText;
      return { vpc: vpcView(call.cloud, vpc) };
    };
    return startJob(call, { wait, finish });
  },

  deleteVPC(call) {
    const vpc = call.checkAccess(call.row(call.cloud.vpcs));
    return inJob(call, () => {
      if (vpc.removed) throw invalid(`unable to find VPC id=${vpc.serial}`);
      const tiers = tiersOf(call.cloud, vpc).length;
      if (tiers > 0) throw invalid(`Can't delete VPC ${printed('VPC', vpc)} as its used by ${tiers} networks`);
      removeVpc(call.cloud, vpc);
      return SUCCESS;
    });
  },
};
