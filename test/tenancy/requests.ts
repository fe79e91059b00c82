import { tcp } from '../support/networks.ts';
import { fleetOf } from './world.ts';

/** Marks an action that names no resource, or that filters: it must succeed, and show nothing of the other account. */
export const answered = (request = {}) => ({ isAnswered: true, request });

const ANYWHERE = '0.0.0.0/0';
const aclEntry = { RuleNumber: 7, Egress: false, Protocol: '-1', RuleAction: 'allow', CidrBlock: ANYWHERE };
const PUBLIC_KEY = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f';

/** For every action, requests by the owner of `mine` that reach for what is `theirs`. */
export function requestsAgainst(theirs, mine) {
  const instance = { InstanceId: theirs.instance };
  const instances = { InstanceIds: [theirs.instance] };
  const nic = { NetworkInterfaceId: theirs.nic };
  const template = { LaunchTemplateId: theirs.template };
  const launch = { ImageId: mine.base, InstanceType: 'm1.small', MinCount: 1, MaxCount: 1 };
  const groups = (rest) => [theirs.group, theirs.nativeGroup].map((GroupId) => ({ GroupId, ...rest }));
  const rules = groups({ IpPermissions: [tcp(22)] });
  const route = { RouteTableId: theirs.routeTable, DestinationCidrBlock: ANYWHERE };
  const vpnRoute = { VpnConnectionId: theirs.vpn, DestinationCidrBlock: '192.168.0.0/24' };
  const pairs = (first, second) => [
    { [first[0]]: theirs[first[1]], [second[0]]: mine[second[1]] },
    { [first[0]]: mine[first[1]], [second[0]]: theirs[second[1]] },
  ];
  const also = (requests, rest) => requests.map((request) => ({ ...request, ...rest }));
  const tagged = ['instance', 'volume', 'snapshot', 'image', 'vpc', 'group', 'address', 'keyId', 'template'].map(
    (name) => ({
      Resources: [theirs[name]],
      Tags: [{ Key: 'owner' }],
    }),
  );

  return {
    GetCallerIdentity: answered(),
    DescribeRegions: answered(),
    DescribeAvailabilityZones: answered(),
    DescribeAccountAttributes: answered(),
    DescribeIdFormat: answered(),
    DescribeIdentityIdFormat: answered({ PrincipalArn: 'arn:aws:iam::123456789012:root' }),
    DescribeAggregateIdFormat: answered(),
    GetEbsEncryptionByDefault: answered(),
    GetSerialConsoleAccessStatus: answered(),
    GetInstanceMetadataDefaults: answered(),
    DescribeInstanceTypes: answered(),
    DescribeInstanceTypeOfferings: answered(),
    DescribeIamInstanceProfileAssociations: answered(),

    RunInstances: [
      { ImageId: theirs.image },
      { KeyName: theirs.key },
      { SubnetId: theirs.subnet },
      { SecurityGroupIds: [theirs.nativeGroup] },
      { Placement: { GroupName: theirs.placement } },
      { LaunchTemplate: template },
      { NetworkInterfaces: [{ DeviceIndex: 0, NetworkInterfaceId: theirs.freeNic }] },
      { BlockDeviceMappings: [{ DeviceName: '/dev/sdf', Ebs: { SnapshotId: theirs.snapshot } }] },
    ].map((request) => ({ ...launch, ...request })),
    DescribeInstances: instances,
    DescribeInstanceStatus: instances,
    StartInstances: instances,
    StopInstances: instances,
    RebootInstances: instances,
    TerminateInstances: instances,
    MonitorInstances: instances,
    UnmonitorInstances: instances,
    DescribeInstanceAttribute: { ...instance, Attribute: 'userData' },
    ModifyInstanceAttribute: { ...instance, DisableApiTermination: { Value: true } },
    ResetInstanceAttribute: { ...instance, Attribute: 'sourceDestCheck' },
    ModifyInstancePlacement: { ...instance, GroupName: mine.placement },
    ModifyInstanceMetadataOptions: { ...instance, HttpTokens: 'optional' },
    GetPasswordData: instance,
    GetConsoleOutput: instance,
    DescribeInstanceCreditSpecifications: instances,
    ModifyInstanceCreditSpecification: {
      InstanceCreditSpecifications: [{ ...instance, CpuCredits: 'unlimited' }],
    },

    CreateKeyPair: answered({ KeyName: 'created', KeyType: 'ed25519' }),
    ImportKeyPair: answered({ KeyName: 'imported', PublicKeyMaterial: Buffer.from(PUBLIC_KEY) }),
    DescribeKeyPairs: [{ KeyNames: [theirs.key] }, { KeyPairIds: [theirs.keyId] }],
    DeleteKeyPair: answered({ KeyName: theirs.key }),
    CreatePlacementGroup: answered({ GroupName: 'created', Strategy: 'spread' }),
    DescribePlacementGroups: [{ GroupNames: [theirs.placement] }, { GroupIds: [theirs.placementId] }],
    DeletePlacementGroup: { GroupName: theirs.placement },

    CreateLaunchTemplate: answered({ LaunchTemplateName: 'created', LaunchTemplateData: { ImageId: mine.base } }),
    DescribeLaunchTemplates: { LaunchTemplateIds: [theirs.template] },
    ModifyLaunchTemplate: { ...template, DefaultVersion: '1' },
    DeleteLaunchTemplate: template,
    GetLaunchTemplateData: instance,
    CreateLaunchTemplateVersion: { ...template, LaunchTemplateData: { ImageId: mine.base } },
    DescribeLaunchTemplateVersions: template,
    DeleteLaunchTemplateVersions: { ...template, Versions: ['1'] },
    CreateFleet: fleetOf(theirs.template),
    DescribeFleets: { FleetIds: [theirs.fleet] },
    DeleteFleets: answered({ FleetIds: [theirs.fleet], TerminateInstances: true }),

    CreateVolume: { AvailabilityZone: mine.zone, SnapshotId: theirs.snapshot },
    DescribeVolumes: { VolumeIds: [theirs.volume] },
    DescribeVolumeStatus: { VolumeIds: [theirs.volume] },
    DescribeVolumesModifications: { VolumeIds: [theirs.volume] },
    DescribeVolumeAttribute: { VolumeId: theirs.volume, Attribute: 'autoEnableIO' },
    AttachVolume: also(pairs(['VolumeId', 'freeVolume'], ['InstanceId', 'instance']), { Device: '/dev/sdg' }),
    DetachVolume: { VolumeId: theirs.volume },
    ModifyVolume: { VolumeId: theirs.volume, Size: 2 },
    DeleteVolume: { VolumeId: theirs.freeVolume },
    CreateSnapshot: { VolumeId: theirs.volume },
    CreateSnapshots: { InstanceSpecification: instance },
    CopySnapshot: { SourceRegion: 'us-east-1', SourceSnapshotId: theirs.snapshot },
    DescribeSnapshots: { SnapshotIds: [theirs.snapshot] },
    DescribeSnapshotAttribute: { SnapshotId: theirs.snapshot, Attribute: 'createVolumePermission' },
    DeleteSnapshot: { SnapshotId: theirs.snapshot },

    DescribeImages: { ImageIds: [theirs.image] },
    CreateImage: { ...instance, Name: 'taken' },
    RegisterImage: {
      ...{ Name: 'taken', RootDeviceName: '/dev/sda1' },
      BlockDeviceMappings: [{ DeviceName: '/dev/sda1', Ebs: { SnapshotId: theirs.snapshot } }],
    },
    CopyImage: { Name: 'taken', SourceRegion: 'us-east-1', SourceImageId: theirs.image },
    DeregisterImage: { ImageId: theirs.image },
    DescribeImageAttribute: { ImageId: theirs.image, Attribute: 'description' },
    ModifyImageAttribute: { ImageId: theirs.image, LaunchPermission: { Add: [{ Group: 'all' }] } },
    ResetImageAttribute: { ImageId: theirs.image, Attribute: 'launchPermission' },

    CreateTags: tagged,
    DeleteTags: tagged,
    DescribeTags: answered({ Filters: [{ Name: 'resource-id', Values: [theirs.instance, theirs.vpc] }] }),

    CreateVpc: answered({ CidrBlock: '10.0.0.0/16' }),
    CreateDefaultVpc: { code: 'DefaultVpcAlreadyExists', request: {} },
    DescribeVpcs: { VpcIds: [theirs.vpc] },
    DescribeVpcAttribute: { VpcId: theirs.vpc, Attribute: 'enableDnsHostnames' },
    ModifyVpcAttribute: { VpcId: theirs.vpc, EnableDnsHostnames: { Value: true } },
    DeleteVpc: { VpcId: theirs.vpc },
    CreateSubnet: { VpcId: theirs.vpc, CidrBlock: '10.0.3.0/24' },
    CreateDefaultSubnet: {
      code: 'DefaultSubnetAlreadyExistsInAvailabilityZone',
      request: { AvailabilityZone: mine.zone },
    },
    DescribeSubnets: { SubnetIds: [theirs.subnet] },
    ModifySubnetAttribute: { SubnetId: theirs.subnet, MapPublicIpOnLaunch: { Value: true } },
    DeleteSubnet: { SubnetId: theirs.backSubnet },

    CreateSecurityGroup: { VpcId: theirs.vpc, GroupName: 'taken', Description: 'taken' },
    DescribeSecurityGroups: [{ GroupIds: [theirs.group] }, { GroupIds: [theirs.nativeGroup] }],
    DeleteSecurityGroup: groups(),
    AuthorizeSecurityGroupIngress: [
      ...groups({ IpPermissions: [tcp(23)] }),
      {
        GroupId: mine.nativeGroup,
        IpPermissions: [{ IpProtocol: '-1', UserIdGroupPairs: [{ GroupId: theirs.nativeGroup }] }],
      },
    ],
    AuthorizeSecurityGroupEgress: rules,
    RevokeSecurityGroupIngress: [...rules, { GroupId: mine.group, SecurityGroupRuleIds: [theirs.rule] }],
    RevokeSecurityGroupEgress: rules,
    UpdateSecurityGroupRuleDescriptionsIngress: rules,
    UpdateSecurityGroupRuleDescriptionsEgress: rules,
    ModifySecurityGroupRules: [theirs.group, mine.group].map((GroupId) => ({
      GroupId,
      SecurityGroupRules: [
        { SecurityGroupRuleId: theirs.rule, SecurityGroupRule: { IpProtocol: '-1', CidrIpv4: ANYWHERE } },
      ],
    })),
    DescribeSecurityGroupRules: { SecurityGroupRuleIds: [theirs.rule] },

    AllocateAddress: { Address: theirs.publicIp },
    DescribeAddresses: [{ AllocationIds: [theirs.address] }, { PublicIps: [theirs.publicIp] }],
    DescribeAddressesAttribute: { AllocationIds: [theirs.address] },
    AssociateAddress: pairs(['AllocationId', 'freeAddress'], ['NetworkInterfaceId', 'nic']),
    DisassociateAddress: { AssociationId: theirs.association },
    ReleaseAddress: { AllocationId: theirs.freeAddress },

    CreateNetworkInterface: [{ SubnetId: theirs.subnet }, { SubnetId: mine.subnet, Groups: [theirs.group] }],
    DescribeNetworkInterfaces: { NetworkInterfaceIds: [theirs.nic] },
    DeleteNetworkInterface: { NetworkInterfaceId: theirs.freeNic },
    AttachNetworkInterface: also(pairs(['NetworkInterfaceId', 'freeNic'], ['InstanceId', 'instance']), {
      DeviceIndex: 2,
    }),
    DetachNetworkInterface: { AttachmentId: theirs.attachment },
    AssignPrivateIpAddresses: { ...nic, SecondaryPrivateIpAddressCount: 1 },
    UnassignPrivateIpAddresses: { ...nic, PrivateIpAddresses: ['10.0.2.9'] },
    DescribeNetworkInterfaceAttribute: { ...nic, Attribute: 'description' },
    ModifyNetworkInterfaceAttribute: [
      { ...nic, Description: { Value: 'taken' } },
      { NetworkInterfaceId: mine.nic, Groups: [theirs.group] },
    ],
    ResetNetworkInterfaceAttribute: nic,

    CreateInternetGateway: answered(),
    DescribeInternetGateways: { InternetGatewayIds: [theirs.internet] },
    AttachInternetGateway: pairs(['InternetGatewayId', 'internet'], ['VpcId', 'vpc']),
    DetachInternetGateway: { InternetGatewayId: theirs.internet, VpcId: theirs.vpc },
    DeleteInternetGateway: { InternetGatewayId: theirs.internet },
    CreateRouteTable: { VpcId: theirs.vpc },
    DescribeRouteTables: { RouteTableIds: [theirs.routeTable] },
    DeleteRouteTable: { RouteTableId: theirs.routeTable },
    AssociateRouteTable: pairs(['RouteTableId', 'routeTable'], ['SubnetId', 'backSubnet']),
    DisassociateRouteTable: { AssociationId: theirs.routeAssociation },
    ReplaceRouteTableAssociation: pairs(['AssociationId', 'routeAssociation'], ['RouteTableId', 'routeTable']),
    CreateRoute: also(pairs(['RouteTableId', 'routeTable'], ['NatGatewayId', 'nat']), {
      DestinationCidrBlock: '192.0.2.0/24',
    }),
    ReplaceRoute: { ...route, GatewayId: mine.internet },
    DeleteRoute: route,
    EnableVgwRoutePropagation: pairs(['RouteTableId', 'routeTable'], ['GatewayId', 'vpnGateway']),
    DisableVgwRoutePropagation: { RouteTableId: theirs.routeTable, GatewayId: theirs.vpnGateway },
    CreateNatGateway: pairs(['SubnetId', 'subnet'], ['AllocationId', 'freeAddress']),
    DescribeNatGateways: { NatGatewayIds: [theirs.nat] },
    DeleteNatGateway: { NatGatewayId: theirs.nat },
    CreateNetworkAcl: { VpcId: theirs.vpc },
    DescribeNetworkAcls: { NetworkAclIds: [theirs.acl] },
    DeleteNetworkAcl: { NetworkAclId: theirs.acl },
    CreateNetworkAclEntry: { NetworkAclId: theirs.acl, ...aclEntry },
    ReplaceNetworkAclEntry: { NetworkAclId: theirs.acl, ...aclEntry },
    DeleteNetworkAclEntry: { NetworkAclId: theirs.acl, RuleNumber: 7, Egress: false },
    ReplaceNetworkAclAssociation: pairs(['AssociationId', 'aclAssociation'], ['NetworkAclId', 'acl']),
    CreateDhcpOptions: answered({ DhcpConfigurations: [{ Key: 'domain-name', Values: ['example.org'] }] }),
    DescribeDhcpOptions: { DhcpOptionsIds: [theirs.dhcp] },
    AssociateDhcpOptions: pairs(['DhcpOptionsId', 'dhcp'], ['VpcId', 'vpc']),
    DeleteDhcpOptions: { DhcpOptionsId: theirs.dhcp },

    CreateCustomerGateway: answered({ Type: 'ipsec.1', PublicIp: '192.0.2.1', BgpAsn: 65000 }),
    DescribeCustomerGateways: { CustomerGatewayIds: [theirs.customer] },
    DeleteCustomerGateway: { CustomerGatewayId: theirs.customer },
    CreateVpnGateway: answered({ Type: 'ipsec.1' }),
    DescribeVpnGateways: { VpnGatewayIds: [theirs.vpnGateway] },
    AttachVpnGateway: pairs(['VpnGatewayId', 'vpnGateway'], ['VpcId', 'vpc']),
    DetachVpnGateway: { VpnGatewayId: theirs.vpnGateway, VpcId: theirs.vpc },
    DeleteVpnGateway: { VpnGatewayId: theirs.vpnGateway },
    CreateVpnConnection: also(pairs(['CustomerGatewayId', 'customer'], ['VpnGatewayId', 'vpnGateway']), {
      Type: 'ipsec.1',
      Options: { StaticRoutesOnly: true },
    }),
    DescribeVpnConnections: { VpnConnectionIds: [theirs.vpn] },
    DeleteVpnConnection: { VpnConnectionId: theirs.vpn },
    CreateVpnConnectionRoute: vpnRoute,
    DeleteVpnConnectionRoute: vpnRoute,
  };
}
