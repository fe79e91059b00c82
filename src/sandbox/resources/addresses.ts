import { randomUUID } from 'node:crypto';
import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { ApiError, failed, invalid, UncaughtError } from '../api/errors.ts';
import { inJob, startJob } from '../api/jobs.ts';
import { byId, filtered, listed, scope } from '../api/listing.ts';
import { bareTags, ownerFields, zoneFields } from '../api/views.ts';
import type { PublicAddress } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import { acquireAddress, bindAddress, holdAddress, releaseAddress, type Router } from './address-pool.ts';
import { hasRouters } from './network-offerings.ts';
import { isBooting, notInRightState, refuseWhileBooting } from './routers.ts';

/** An address's `networkid` is the zone's public network, never the one that it serves. */
const PUBLIC_NETWORK_ID = randomUUID();

function addressView(address: PublicAddress): Fields {
  const { network, vpc, staticNat } = address;
  return {
    id: address.id,
    ipaddress: address.address,
    state: address.state,
    allocated: address.allocated,
    issourcenat: address.sourceNat,
    isstaticnat: !!staticNat,
    issystem: false,
    forvirtualnetwork: true,
    networkid: PUBLIC_NETWORK_ID,
    associatednetworkid: network?.id,
    associatednetworkname: network?.name,
    vpcid: vpc?.id,
    vpcname: vpc?.name,
    virtualmachineid: staticNat?.vm.id,
    virtualmachinename: staticNat?.vm.name,
    vmipaddress: staticNat?.address,
    tags: bareTags(address),
    ...zoneFields(address.zone),
    ...(address.state !== 'Free' && ownerFields(address.owner)),
  };
}

function routerAskedFor(call: Call): Router {
  const { networks, vpcs, zones } = call.cloud;
  const named = call.optionalOwnRow(vpcs, 'vpcid') ?? call.optionalOwnRow(networks, 'networkid');
  if (named) return named;
  const owner = call.owner();
  const zone = call.row(zones, 'zoneid');
  if (!hasRouters(zone)) throw new ApiError(533, 'Insufficient address capacity');
  const [network, another] = networks.where(
    (network) => network.owner === owner && network.zone === zone && !!network.subnet,
  );
  if (another) throw invalid('Account has more than one isolated Network in the zone');
  if (network) return network;
  throw invalid(`Account name=${owner.name} domain=ROOT doesn't have virtual Networks in zone=${zone.name}`);
}

/** Reserved addresses show only when `state` asks for them. */
function statesAskedFor(call: Call): string[] {
  if (call.filled('state')) return call.list('state').map((state) => state.toLowerCase());
  return call.flag('allocatedonly') === false ? ['free', 'reserved', 'allocating', 'allocated'] : ['allocated'];
}

/** The addresses that the caller's NICs hold on a shared network. Their rows are given in part. */
function listSharedAddresses(call: Call): Fields {
  const network = call.row(call.cloud.networks, 'networkid');
  if (network.offering.guestType !== 'Shared') throw invalid('Please specify a valid network id');
  const shows = scope(call);
  const held = [...network.nics].filter(({ owner }) => shows(owner)).flatMap((nic) => [nic, ...nic.secondaries]);
  return listed(call, 'publicipaddress', held, ({ id, address }) => ({
    id,
    ipaddress: address,
    state: 'Allocated',
    forvirtualnetwork: false,
    networkid: network.id,
    ...zoneFields(network.zone),
  }));
}

export const addressCommands: Commands = {
  listPublicIpAddresses(call) {
    if (call.flag('forvirtualnetwork') === false && call.has('networkid')) return listSharedAddresses(call);
    const shows = scope(call);
    const states = statesAskedFor(call);
    const visible = byId(call, call.cloud.publicAddresses).filter(
      ({ state, owner }) => states.includes(state.toLowerCase()) && (state === 'Free' || shows(owner)),
    );
    const addresses = filtered(call, visible, {
      ipaddress: (address) => address.address,
      zoneid: (address) => address.zone,
      vpcid: (address) => address.vpc,
      associatednetworkid: (address) => address.network,
      issourcenat: (address) => address.sourceNat,
      isstaticnat: (address) => !!address.staticNat,
      forvirtualnetwork: () => true,
    });
    return listed(call, 'publicipaddress', addresses, addressView);
  },

  associateIpAddress(call) {
    const router = routerAskedFor(call);
    const address = acquireAddress(call.cloud, router.owner, router.zone, call.text('ipaddress'));
    const earlierState = address.state;
    const undo = (): void => {
      if (address.state === 'Allocating') releaseAddress(call.cloud, address);
    };
    const finish = (): Fields => {
      if (!('cidr' in router) && (router.vpc ?? !router.subnet)) {
        undo();
        throw invalid(
          "Can't assign ip to the network directly when network belongs to VPC.Specify vpcId to associate ip address to VPC",
        );
      }
      if (!('cidr' in router) && isBooting(router)) {
        undo();
        throw failed(notInRightState('ip association'));
      }
      bindAddress(call.cloud, address, router);
      // On an isolated network the result shows the state from before the job.
      return { ipaddress: { ...addressView(address), ...(!address.vpc && { state: earlierState }) } };
    };
    return { id: address.id, ...startJob(call, { finish, undo }) };
  },

  /** The address becomes Free, even if it had been reserved before it was bound. */
  disassociateIpAddress(call) {
    const address = call.row(call.cloud.publicAddresses);
    if (address.state === 'Free') throw new UncaughtError(`The address ${address.address} has no owner`);
    call.checkAccess(address);
    return inJob(call, () => {
      if (address.sourceNat && address.network?.state !== 'Allocated') {
        throw failed('IP address is used for source nat purposes and can not be disassociated.');
      }
      refuseWhileBooting(address.network, 'Failed to disassociate IP address');
      if (address.state !== 'Reserved') address.tags = [];
      releaseAddress(call.cloud, address);
      return SUCCESS;
    });
  },

  /** Reserving one's own address again succeeds, so two racing requests both win. */
  reserveIpAddress(call) {
    const owner = call.owner();
    const address = call.row(call.cloud.publicAddresses);
    if (address.state === 'Free') holdAddress(call.cloud, address, owner, 'Reserved');
    if (address.state !== 'Reserved') throw invalid(`Unable to reserve a IP because it is in ${address.state} state.`);
    if (address.owner !== owner)
      throw invalid('Unable to reserve a IP because it has already been reserved for another Account.');
    return { ipaddress: addressView(address) };
  },

  releaseIpAddress(call) {
    const address = call.row(call.cloud.publicAddresses);
    if (address.state === 'Free') return SUCCESS;
    if (call.checkAccess(address).state !== 'Reserved') {
      throw invalid(
        `Unable to release a public IP in ${address.state} state, please use disassociateIpAddress instead`,
      );
    }
    releaseAddress(call.cloud, address);
    return SUCCESS;
  },
};
