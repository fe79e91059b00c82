export { keptAddresses, settleClaim } from './addresses/address-pool.ts';
export { addresses, findAddress, isInUse, pendingHolderOf, type AddressResource } from './addresses/addresses.ts';
export {
  allocatingAddress,
  releasingAddress,
  remappingAddress,
  reserveElasticIp,
  type Remapping,
} from './addresses/elastic-ips.ts';
export { refuseIfBoundElsewhere, requireVpcAddresses, routerOf } from './addresses/public-addresses.ts';
export { changeGroup, findGroup } from './groups/group-change.ts';
export { chooseGroups, groupIn, groupNamed } from './groups/group-choice.ts';
export { createNativeGroup, creatingGroup, deletingGroup, duplicateGroup } from './groups/native-groups.ts';
export {
  changePrefixList,
  prefixListRecords,
  prefixLists,
  readOwnPrefixList,
  readPrefixList,
  usePrefixList,
  usersOfPrefixList,
} from './groups/prefix-lists.ts';
export { securityGroupRules, securityGroups } from './groups/security-groups.ts';
export { attaching, detaching } from './instances/attachment.ts';
export { connectInstance, disconnectInstance, releaseNetwork } from './instances/connect.ts';
export { bindInterfaces, reserveInterfaces } from './instances/launch-interfaces.ts';
export { planNetwork, type NetworkPlan } from './instances/launch-plan.ts';
export { networkParameters } from './instances/launch-request.ts';
export { loadLaunchSite } from './instances/launch-site.ts';
export { parkingNetworks } from './instances/parking.ts';
export { reassigning } from './instances/secondary-addresses.ts';
export { loadRecordedDisclosures } from './interfaces/disclosures.ts';
export { loadInstanceNetworks, loadInterfaces } from './interfaces/instance-interfaces.ts';
export { editInterface, setSourceDestCheck } from './interfaces/interface-attributes.ts';
export { addInterface, attachable, interfaceIn, takeAddresses } from './interfaces/interface-edits.ts';
export { setGroups } from './interfaces/interface-groups.ts';
export { interfaces, listInterfaces, standaloneView, type InterfaceResource } from './interfaces/interfaces.ts';
export { addressesInUse, checkSecondaryCount, wantedAddresses } from './interfaces/private-addresses.ts';
export { findGoneIn } from './interfaces/vanished.ts';
export { format0001Workflows } from './reconcile/format-0001.ts';
export { networksReconciler } from './reconcile/networks.ts';
export { routersReconciler } from './reconcile/routers.ts';
export { egressOnlyGateways, toEgressOnlyGatewayView } from './routing/egress-only-gateways.ts';
export { internetGatewayRecords, internetGateways, type InternetGatewayResource } from './routing/internet-gateways.ts';
export { natGateways } from './routing/nat-gateways.ts';
export { changeAcl, madeInCloudStack, networkAcls } from './routing/network-acls.ts';
export { blockPublicAccess, publicAccessExclusions } from './routing/public-access.ts';
export { changeTable, routeTables } from './routing/route-tables.ts';
export { awaitTunnels, changeVpnGateway, checkTunnels, readVpnGateway, setConnections } from './routing/vpn-change.ts';
export { depositKey, holdingKey, newKey, requestedKey } from './routing/vpn-keys.ts';
export {
  customerGatewayRecords,
  customerGateways,
  vpnConnections,
  vpnGatewayRecords,
  vpnGateways,
  type VpnGatewayResource,
} from './routing/vpn.ts';
export { changeVpc, dropInstances, type ChangeOptions, type VpcEdit } from './state/change.ts';
export { defaultVpcId } from './state/default-vpc.ts';
export { showAsDeleted, withDeleted } from './state/deleted.ts';
export { loadGroups } from './state/groups.ts';
export { readPublicAccess, type PublicAccessRecord } from './state/public-access.ts';
export {
  groupRecords,
  listLiveNatGateways,
  natGatewayRecords,
  NETWORKS,
  requestUnmapping,
  ROUTERS,
  vpcRecords,
} from './state/records.ts';
export { findRefusal, refuseDependents, throwIfRefused, tunnelsSubject } from './state/refusals.ts';
export { natAssociationId } from './state/static-nats.ts';
export { arrangeTopology, listNetworkRows, loadTopology, networkNameOf, subnetIn, vpcIn } from './state/topology.ts';
export { updateInterface, updateVpc } from './state/vpc-state.ts';
export { dhcpOptions } from './vpcs/dhcp-options.ts';
export { dhcpOptionsOf, dhcpRecords, ownServersOf } from './vpcs/dhcp.ts';
export { findNetworkOffering, findVpcOffering, OFFERING_NEEDS } from './vpcs/offerings.ts';
export { checkPublicAddress, differencesOf, loadSubnetViewer, subnets } from './vpcs/subnets.ts';
export { loadVpcViewer, vpcs } from './vpcs/vpcs.ts';
