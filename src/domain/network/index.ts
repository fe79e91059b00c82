export { acquiringAddress, reserveAddress, returningAddress } from './address-claims.ts';
export { addresses, findAddress, natAssociationId, withAddressLock, type AddressResource } from './addresses.ts';
export { takingAutomaticAddresses } from './automatic-addresses.ts';
export { changeVpc, restoreRouters, withVpcLock, type ChangeOptions, type Draft } from './change.ts';
export { connectInstance, disconnectInstance, releaseNetwork } from './connect.ts';
export { defaultVpcId } from './default-vpc.ts';
export { dhcpOptions } from './dhcp-options.ts';
export { applyDhcpOptions, dhcpOptionsOf, dhcpRecords, ownServersOf, type DhcpOptionSet } from './dhcp.ts';
export { chooseGroups, groupIn, groupNamed } from './group-choice.ts';
export { loadInstanceNetworks, loadInterfaces } from './instance-interfaces.ts';
export { addInterface, attachable, interfaceIn, takeAddresses } from './interface-edits.ts';
export { setGroups } from './interface-groups.ts';
export { interfaces, listInterfaces, type InterfaceResource } from './interfaces.ts';
export { internetGatewayRecords, internetGateways } from './internet-gateways.ts';
export { bindInterfaces, reserveInterfaces } from './launch-interfaces.ts';
export { networkParameters, planNetwork, type NetworkPlan } from './launch-plan.ts';
export { natGatewayRecords, natGateways } from './nat-gateways.ts';
export { creatingNatGateway, deletingNatGateway } from './nat-operations.ts';
export { createNativeGroup, creatingGroup, deleteNativeGroup } from './native-groups.ts';
export { changeAcl, madeInCloudStack, networkAcls } from './network-acls.ts';
export { buildingTier, buildTier, refuseWhileUndoing } from './networks.ts';
export { findNetworkOffering, findVpcOffering, OFFERING_NEEDS } from './offerings.ts';
export { readNics } from './parking.ts';
export { addressesInUse, addSecondaryAddresses, checkSecondaryCount, wantedAddresses } from './private-addresses.ts';
export { bindAddress, releaseAddress, routerOf } from './public-addresses.ts';
export { addressClaims, groupRecords, interfaceRecords, vpcRecords } from './records.ts';
export { removeRouter, removingRouter } from './remove-router.ts';
export { removeTier, removingTier } from './remove-tier.ts';
export { changeTable, routeTables } from './route-tables.ts';
export { securityGroupRules, securityGroups } from './security-groups.ts';
export { subnets, subnetView } from './subnets.ts';
export { loadTopology, subnetIn, vpcIn } from './topology.ts';
export { vpcs } from './vpcs.ts';
export { depositKey, discardIfUnused, holdingKey, newKey, requestedKey } from './vpn-keys.ts';
export { applyTunnels, restoreTunnels } from './vpn-tunnels.ts';
export {
  customerGatewayRecords,
  customerGateways,
  vpnConnections,
  vpnGatewayRecords,
  vpnGateways,
  type VpnGatewayResource,
} from './vpn.ts';
