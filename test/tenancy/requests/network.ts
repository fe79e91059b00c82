import { tcp } from '../../support/networks.ts';
import { also, answered, mixing } from './cases.ts';

const ANYWHERE = '0.0.0.0/0';
const aclEntry = { RuleNumber: 7, Egress: false, Protocol: '-1', RuleAction: 'allow', CidrBlock: ANYWHERE };

const allowEgress = { InternetGatewayExclusionMode: 'allow-egress' };

export function networkRequests(theirs, mine) {
  const pairs = mixing(theirs, mine);
  const nic = { NetworkInterfaceId: theirs.nic };
  const list = { PrefixListId: theirs.prefixList };
  const groups = (rest) => [theirs.group, theirs.nativeGroup].map((GroupId) => ({ GroupId, ...rest }));
  const rules = groups({ IpPermissions: [tcp(22)] });
  const route = { RouteTableId: theirs.routeTable, DestinationCidrBlock: ANYWHERE };
  const vpnRoute = { VpnConnectionId: theirs.vpn, DestinationCidrBlock: '192.168.0.0/24' };

  return {
    CreateVpc: answered({ CidrBlock: '10.0.0.0/16' }),
    CreateDefaultVpc: { code: 'DefaultVpcAlreadyExists', request: {} },
    DescribeVpcs: { VpcIds: [theirs.vpc] },
    DescribeVpcAttribute: { VpcId: theirs.vpc, Attribute: 'enableDnsHostnames' },
    ModifyVpcAttribute: { VpcId: theirs.vpc, EnableDnsHostnames: { Value: true } },
    DeleteVpc: { VpcId: theirs.vpc },
    AssociateVpcCidrBlock: { VpcId: theirs.vpc, CidrBlock: '10.1.0.0/16' },
    DisassociateVpcCidrBlock: { AssociationId: theirs.rangeAssociation },
    DescribeVpcBlockPublicAccessOptions: answered(),
    ModifyVpcBlockPublicAccessOptions: answered({ InternetGatewayBlockMode: 'off' }),
    CreateVpcBlockPublicAccessExclusion: also([{ VpcId: theirs.vpc }, { SubnetId: theirs.subnet }], allowEgress),
    DescribeVpcBlockPublicAccessExclusions: { ExclusionIds: [theirs.exclusion] },
    ModifyVpcBlockPublicAccessExclusion: { ExclusionId: theirs.exclusion, ...allowEgress },
    DeleteVpcBlockPublicAccessExclusion: { ExclusionId: theirs.exclusion },
    CreateSubnet: { VpcId: theirs.vpc, CidrBlock: '10.0.3.0/24' },
    CreateDefaultSubnet: {
      code: 'DefaultSubnetAlreadyExistsInAvailabilityZone',
      request: { AvailabilityZone: mine.zone },
    },
    DescribeSubnets: { SubnetIds: [theirs.subnet] },
    ModifySubnetAttribute: { SubnetId: theirs.subnet, MapPublicIpOnLaunch: { Value: true } },
    AssociateSubnetCidrBlock: { SubnetId: theirs.subnet, Ipv6CidrBlock: 'fd00::/64' },
    DisassociateSubnetCidrBlock: { AssociationId: theirs.subnetRangeAssociation },
    DeleteSubnet: { SubnetId: theirs.backSubnet },

    CreateSecurityGroup: { VpcId: theirs.vpc, GroupName: 'taken', Description: 'taken' },
    DescribeSecurityGroups: [{ GroupIds: [theirs.group] }, { GroupIds: [theirs.nativeGroup] }],
    DeleteSecurityGroup: groups(),
    AuthorizeSecurityGroupIngress: [
      ...groups({ IpPermissions: [tcp(23)] }),
      { GroupId: mine.group, IpPermissions: [{ IpProtocol: '-1', PrefixListIds: [list] }] },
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

    CreateManagedPrefixList: answered({ PrefixListName: 'taken', AddressFamily: 'IPv4', MaxEntries: 1 }),
    DescribeManagedPrefixLists: { PrefixListIds: [theirs.prefixList] },
    DescribePrefixLists: { PrefixListIds: [theirs.prefixList] },
    GetManagedPrefixListEntries: list,
    GetManagedPrefixListAssociations: list,
    ModifyManagedPrefixList: { ...list, PrefixListName: 'taken' },
    RestoreManagedPrefixListVersion: { ...list, CurrentVersion: 1, PreviousVersion: 1 },
    DeleteManagedPrefixList: list,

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
    AssignIpv6Addresses: { ...nic, Ipv6AddressCount: 1 },
    UnassignIpv6Addresses: { ...nic, Ipv6Addresses: ['fd00::1'] },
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
    CreateEgressOnlyInternetGateway: { VpcId: theirs.vpc },
    DescribeEgressOnlyInternetGateways: answered({ EgressOnlyInternetGatewayIds: [theirs.egressOnly] }),
    DeleteEgressOnlyInternetGateway: { EgressOnlyInternetGatewayId: theirs.egressOnly },
    CreateRouteTable: { VpcId: theirs.vpc },
    DescribeRouteTables: { RouteTableIds: [theirs.routeTable] },
    DeleteRouteTable: { RouteTableId: theirs.routeTable },
    AssociateRouteTable: pairs(['RouteTableId', 'routeTable'], ['SubnetId', 'backSubnet']),
    DisassociateRouteTable: { AssociationId: theirs.routeAssociation },
    ReplaceRouteTableAssociation: pairs(['AssociationId', 'routeAssociation'], ['RouteTableId', 'routeTable']),
    CreateRoute: also(
      [
        ...pairs(['RouteTableId', 'routeTable'], ['NatGatewayId', 'nat']),
        { RouteTableId: mine.routeTable, NetworkInterfaceId: theirs.nic },
        { RouteTableId: mine.routeTable, InstanceId: theirs.instance },
      ],
      {
        DestinationCidrBlock: '192.0.2.0/24',
      },
    ),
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
