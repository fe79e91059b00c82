import { Ec2Error } from './errors/ec2-error.ts';

/** EC2's listings of what cannot exist on CloudStack. Tools call them in passing, and stop on an error. */
export const EMPTY_LISTINGS = [
  ...`AddressTransfers ApplicationStatusCheckAssociations ApplicationStatusChecks AwsNetworkPerformanceMetricSubscriptions
  BundleTasks ByoipCidrs CapacityBlockExtensionHistory CapacityBlockExtensionOfferings CapacityBlockOfferings
  CapacityBlockStatus CapacityBlocks CapacityManagerDataExports CapacityReservationBillingRequests
  CapacityReservationCancellationQuotes CapacityReservationDateChangeQuotes CapacityReservationFleets
  CapacityReservationTopology CapacityReservations CarrierGateways ClassicLinkInstances ClientVpnAuthorizationRules
  ClientVpnConnections ClientVpnEndpoints ClientVpnRoutes ClientVpnTargetNetworks CoipPools ConversionTasks
  DeclarativePoliciesReports ElasticGpus ExportImageTasks ExportTasks FastLaunchImages
  FastSnapshotRestores FlowLogs FpgaImages HostReservationOfferings HostReservations Hosts ImageUsageReportEntries
  ImageUsageReports ImportImageTasks ImportSnapshotTasks InstanceConnectEndpoints InstanceEventWindows
  InstanceSqlHaHistoryStates InstanceSqlHaStates InstanceTopology IpamByoasn IpamExternalResourceVerificationTokens
  IpamInternetRegistryAssociations IpamPolicies IpamPoolAllocations IpamPools IpamPrefixListResolverTargets
  IpamPrefixListResolvers IpamResourceDiscoveries IpamResourceDiscoveryAssociations IpamScopes Ipams Ipv6Pools
  LocalGatewayRouteTableVirtualInterfaceGroupAssociations LocalGatewayRouteTableVpcAssociations LocalGatewayRouteTables
  LocalGatewayVirtualInterfaceGroups LocalGatewayVirtualInterfaces LocalGateways LockedSnapshots MacHosts
  MacModificationTasks MovingAddresses NetworkInsightsAccessScopeAnalyses NetworkInsightsAccessScopes
  NetworkInsightsAnalyses NetworkInsightsPaths NetworkInterfacePermissions NetworkingFlexCostAllocationPolicies
  NetworkingFlexCostAllocationPolicyAssociations OutpostLags PublicIpv4Pools ReplaceRootVolumeTasks
  ReservedInstances ReservedInstancesListings ReservedInstancesModifications ReservedInstancesOfferings
  RouteServerEndpoints RouteServerPeers RouteServers ScheduledInstanceAvailability ScheduledInstances SecondaryInterfaces
  SecondaryNetworkAclAssociations SecondaryNetworkAclEntries SecondaryNetworkAcls SecondaryNetworks SecondarySubnets
  SecurityGroupReferences SecurityGroupVpcAssociations ServiceLinkVirtualInterfaces SnapshotTierStatus
  SpotFleetInstances SpotFleetRequestHistory SpotFleetRequests SpotInstanceRequests SpotPriceHistory StaleSecurityGroups
  StoreImageTasks TrafficMirrorFilterRules TrafficMirrorFilters TrafficMirrorSessions TrafficMirrorTargets
  TransitGatewayAttachments TransitGatewayConnectPeers TransitGatewayConnects TransitGatewayMeteringPolicies
  TransitGatewayMulticastDomains TransitGatewayNetworkFunctionAttachments TransitGatewayPeeringAttachments
  TransitGatewayPolicyTables TransitGatewayRouteTableAnnouncements TransitGatewayRouteTables TransitGatewayVpcAttachments
  TransitGateways TrunkInterfaceAssociations VerifiedAccessEndpoints VerifiedAccessGroups
  VerifiedAccessInstanceLoggingConfigurations VerifiedAccessInstances VerifiedAccessTrustProviders
  VirtualEdgeNetworkGatewayAllowedAdvertisements VirtualEdgeNetworkGatewayRouteTableAssociations
  VirtualEdgeNetworkGatewayRouteTables VirtualEdgeNetworkGatewayRoutes VirtualEdgeNetworkGateways
  VirtualEdgeNetworkRouteServerPeers VpcClassicLink VpcClassicLinkDnsSupport
  VpcEncryptionControls VpcEndpointAssociations VpcEndpointConnectionNotifications VpcEndpointConnections
  VpcEndpointServiceConfigurations VpcEndpointServicePermissions VpcEndpointServices VpcEndpoints VpcPeeringConnections
  VpnConcentrators`
    .split(/\s+/)
    .map((noun) => `Describe${noun}`),
  'GetSubnetCidrReservations',
  'ListImagesInRecycleBin',
  'ListSnapshotsInRecycleBin',
  'ListVolumesInRecycleBin',
];

/** Ids that only narrow a listing: those of things that do exist here, and those for which EC2 reports no error. */
const NARROWING = /^(Allocation|AvailabilityZone|FlowLog|Group|Image|Instance|Snapshot|Subnet|Volume|Vpc)Id$/;

/** Where EC2's code is not `Invalid` + the parameter + `.NotFound`. */
const IRREGULAR: Record<string, string | undefined> = {
  AssociationId: 'InvalidAssociationID.NotFound',
  BundleId: 'InvalidBundleID.NotFound',
  CarrierGatewayId: 'InvalidCarrierGatewayID.NotFound',
  ExportTaskId: 'InvalidExportTaskID.NotFound',
  FpgaImageId: 'InvalidFpgaImageID.NotFound',
  HostId: 'InvalidHostID.NotFound',
  NetworkInterfacePermissionId: 'InvalidPermissionID.NotFound',
  PoolId: 'InvalidPoolID.NotFound',
  ServiceId: 'InvalidVpcEndpointServiceId.NotFound',
  SpotInstanceRequestId: 'InvalidSpotInstanceRequestID.NotFound',
  TransitGatewayAttachmentId: 'InvalidTransitGatewayAttachmentID.NotFound',
  TransitGatewayConnectPeerId: 'InvalidTransitGatewayConnectPeerID.NotFound',
  TransitGatewayId: 'InvalidTransitGatewayID.NotFound',
  TransitGatewayRouteTableId: 'InvalidRouteTableID.NotFound',
  VpcPeeringConnectionId: 'InvalidVpcPeeringConnectionID.NotFound',
};

/** The error for a request to one of these listings, if it names something. */
export function notFoundAmong(request: object): Ec2Error | undefined {
  for (const [parameter, value] of Object.entries(request) as [string, unknown][]) {
    const name = parameter.replace(/Ids$/, 'Id');
    const [id] = [value].flat();
    if (!name.endsWith('Id') || NARROWING.test(name) || typeof id !== 'string' || id === '') continue;
    return new Ec2Error(IRREGULAR[name] ?? `Invalid${name}.NotFound`, `The ID '${id.slice(0, 128)}' does not exist`);
  }
  return undefined;
}
