export { keptAddresses, settleClaim } from './address-pool.ts';
export { addresses, findAddress, isInUse, pendingHolderOf, type AddressResource } from './addresses.ts';
export { changeVpc, dropInstances, type ChangeOptions, type VpcEdit } from './change.ts';
export { defaultVpcId } from './default-vpc.ts';
export { showAsDeleted, withDeleted } from './deleted.ts';
export { dhcpOptions } from './dhcp-options.ts';
export { dhcpOptionsOf, dhcpRecords, ownServersOf } from './dhcp.ts';
export { egressOnlyGateways, toEgressOnlyGatewayView } from './egress-only-gateways.ts';
export {
  allocatingAddress,
  releasingAddress,
  remappingAddress,
  reserveElasticIp,
  type Remapping,
} from './elastic-ips.ts';
export { changeGroup, findGroup } from './group-change.ts';
export { chooseGroups, groupIn, groupNamed } from './group-choice.ts';
export { loadGroups } from './groups.ts';
export { loadInstanceNetworks, loadInterfaces, loadRecordedDisclosures } from './instance-interfaces.ts';
export { attaching, detaching } from './instances/attachment.ts';
export { connectInstance, disconnectInstance, releaseNetwork } from './instances/connect.ts';
export { bindInterfaces, reserveInterfaces } from './instances/launch-interfaces.ts';
export { networkParameters, planNetwork, type NetworkPlan } from './instances/launch-plan.ts';
export { parkingNetworks } from './instances/parking.ts';
export { reassigning } from './instances/secondary-addresses.ts';
export { addInterface, attachable, interfaceIn, takeAddresses } from './interface-edits.ts';
export { setGroups } from './interface-groups.ts';
export { interfaces, listInterfaces, standaloneView, type InterfaceResource } from './interfaces.ts';
export { internetGatewayRecords, internetGateways, type InternetGatewayResource } from './internet-gateways.ts';
export { natGateways } from './nat-gateways.ts';
export { createNativeGroup, creatingGroup, deletingGroup, duplicateGroup } from './native-groups.ts';
export { changeAcl, madeInCloudStack, networkAcls } from './network-acls.ts';
export { findNetworkOffering, findVpcOffering, OFFERING_NEEDS } from './offerings.ts';
export {
  changePrefixList,
  prefixListRecords,
  prefixLists,
  readOwnPrefixList,
  readPrefixList,
  usePrefixList,
  usersOfPrefixList,
} from './prefix-lists.ts';
export { addressesInUse, checkSecondaryCount, wantedAddresses } from './private-addresses.ts';
export { refuseIfBoundElsewhere, requireVpcAddresses, routerOf } from './public-addresses.ts';
export { format0001Workflows } from './reconcile/format-0001.ts';
export { networksReconciler } from './reconcile/networks.ts';
export { routersReconciler } from './reconcile/routers.ts';
export {
  groupRecords,
  interfaceRecords,
  listLiveNatGateways,
  natGatewayRecords,
  NETWORKS,
  requestUnmapping,
  ROUTERS,
  vpcRecords,
} from './records.ts';
export { findRefusal, refuseDependents, throwIfRefused, tunnelsSubject } from './refusals.ts';
export { changeTable, routeTables } from './route-tables.ts';
export { securityGroupRules, securityGroups } from './security-groups.ts';
export { natAssociationId } from './static-nats.ts';
export { checkPublicAddress, differencesOf, subnets, subnetView } from './subnets.ts';
export { arrangeTopology, listNetworkRows, loadTopology, networkNameOf, subnetIn, vpcIn } from './topology.ts';
export { findGoneIn } from './vanished.ts';
export { updateInterface, updateVpc } from './vpc-state.ts';
export { vpcs } from './vpcs.ts';
export { awaitTunnels, changeVpnGateway, checkTunnels, readVpnGateway, setConnections } from './vpn-change.ts';
export { depositKey, holdingKey, newKey, requestedKey } from './vpn-keys.ts';
export {
  customerGatewayRecords,
  customerGateways,
  vpnConnections,
  vpnGatewayRecords,
  vpnGateways,
  type VpnGatewayResource,
} from './vpn.ts';
