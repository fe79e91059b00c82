import { expect } from 'vitest';
import { findOperation } from '../../src/protocol/model.ts';
import { services } from '../../src/services/index.ts';
import { eventually, filters } from '../support/expect.ts';
import { baseImage, INSTANCE_TYPE, launch } from '../support/instances.ts';
import { makeGroup, makePublicSubnet, makeSubnet, tcp } from '../support/networks.ts';
import { untilAttachments, untilCompleted, untilImageReady } from '../support/storage.ts';

const never = () => {};

export const send = (client, action, request) => client[action[0].toLowerCase() + action.slice(1)](request);

/** One of everything. Every name, description and tag holds `mark`. */
export async function buildWorld(account, mark) {
  const { ec2 } = account;
  const world = {
    base: await baseImage(account),
    key: `${mark}-key`,
    placement: `${mark}-placement`,
    token: 'one-token',
  };
  ({ VpcId: world.vpc, SubnetId: world.subnet } = await makePublicSubnet(account, never));
  world.backSubnet = await makeSubnet(account, { VpcId: world.vpc, CidrBlock: '10.0.2.0/24' }, never);
  world.group = await makeGroup(account, world.vpc, [tcp(22)], never);
  world.nativeGroup = (await ec2.createSecurityGroup({ GroupName: `${mark}-group`, Description: mark })).GroupId;
  world.keyId = (await ec2.createKeyPair({ KeyName: world.key, KeyType: 'ed25519' })).KeyPairId;
  world.placementId = (
    await ec2.createPlacementGroup({ GroupName: world.placement, Strategy: 'spread' })
  ).PlacementGroup.GroupId;

  const UserData = Buffer.from(mark).toString('base64');
  const request = { SubnetId: world.subnet, SecurityGroupIds: [world.group], KeyName: world.key, UserData };
  const { InstanceId, Placement } = await launch(account, { ...request, ClientToken: world.token }, never);
  [world.instance, world.zone] = [InstanceId, Placement.AvailabilityZone];
  const newVolume = async () => {
    const { VolumeId } = await ec2.createVolume({ AvailabilityZone: world.zone, Size: 1 });
    await eventually(async () =>
      expect((await ec2.describeVolumes({ VolumeIds: [VolumeId] })).Volumes[0].State).toBe('available'),
    );
    return VolumeId;
  };
  [world.volume, world.freeVolume] = [await newVolume(), await newVolume()];
  await ec2.attachVolume({ VolumeId: world.volume, InstanceId, Device: '/dev/sdf' });
  await untilAttachments(account, world.volume, ['attached']);
  world.snapshot = (await ec2.createSnapshot({ VolumeId: world.volume, Description: mark })).SnapshotId;
  await untilCompleted(account, world.snapshot);
  world.image = (await ec2.createImage({ InstanceId, Name: `${mark}-image`, NoReboot: true })).ImageId;
  await untilImageReady(account, world.image);

  const LaunchTemplateData = { ImageId: world.base, InstanceType: INSTANCE_TYPE, UserData };
  world.template = (
    await ec2.createLaunchTemplate({ LaunchTemplateName: `${mark}-template`, LaunchTemplateData })
  ).LaunchTemplate.LaunchTemplateId;
  const fleet = await ec2.createFleet(fleetOf(world.template));
  world.fleet = fleet.FleetId;

  const newInterface = async () =>
    (await ec2.createNetworkInterface({ SubnetId: world.backSubnet, Description: mark })).NetworkInterface
      .NetworkInterfaceId;
  [world.nic, world.freeNic] = [await newInterface(), await newInterface()];
  world.attachment = (
    await ec2.attachNetworkInterface({ NetworkInterfaceId: world.nic, InstanceId, DeviceIndex: 1 })
  ).AttachmentId;
  const newAddress = async () => (await ec2.allocateAddress({})).AllocationId;
  [world.address, world.freeAddress] = [await newAddress(), await newAddress()];
  world.association = (
    await ec2.associateAddress({ AllocationId: world.address, NetworkInterfaceId: world.freeNic })
  ).AssociationId;
  world.nat = (
    await ec2.createNatGateway({ SubnetId: world.subnet, AllocationId: await newAddress() })
  ).NatGateway.NatGatewayId;

  const inVpc = { Filters: filters({ 'vpc-id': world.vpc }) };
  const table = (await ec2.describeRouteTables(inVpc)).RouteTables.find(({ Associations }) => Associations[0].SubnetId);
  [world.routeTable, world.routeAssociation] = [table.RouteTableId, table.Associations[0].RouteTableAssociationId];
  world.internet = table.Routes.find(({ GatewayId }) => GatewayId.startsWith('igw-')).GatewayId;
  world.aclAssociation = (await ec2.describeNetworkAcls(inVpc)).NetworkAcls[0].Associations[0].NetworkAclAssociationId;
  world.acl = (await ec2.createNetworkAcl({ VpcId: world.vpc })).NetworkAcl.NetworkAclId;
  const rules = await ec2.describeSecurityGroupRules({ Filters: filters({ 'group-id': world.group }) });
  world.rule = rules.SecurityGroupRules[0].SecurityGroupRuleId;
  const DhcpConfigurations = [{ Key: 'domain-name', Values: [`${mark}.example`] }];
  world.dhcp = (await ec2.createDhcpOptions({ DhcpConfigurations })).DhcpOptions.DhcpOptionsId;

  const list = {
    PrefixListName: mark,
    AddressFamily: 'IPv4',
    MaxEntries: 1,
    Entries: [{ Cidr: '192.0.2.0/24', Description: mark }],
  };
  world.prefixList = (await ec2.createManagedPrefixList(list)).PrefixList.PrefixListId;
  const { Vpc } = await ec2.createVpc({ CidrBlock: '10.8.0.0/16', AmazonProvidedIpv6CidrBlock: true });
  const [dualStack, { AssociationId: rangeAssociation, Ipv6CidrBlock }] = [
    { VpcId: Vpc.VpcId },
    ...Vpc.Ipv6CidrBlockAssociationSet,
  ];
  const { Subnet } = await ec2.createSubnet({ ...dualStack, CidrBlock: '10.8.0.0/24', Ipv6CidrBlock });
  world.rangeAssociation = rangeAssociation;
  world.subnetRangeAssociation = Subnet.Ipv6CidrBlockAssociationSet[0].AssociationId;
  const { EgressOnlyInternetGateway } = await ec2.createEgressOnlyInternetGateway(dualStack);
  world.egressOnly = EgressOnlyInternetGateway.EgressOnlyInternetGatewayId;

  const exclusion = { ...dualStack, InternetGatewayExclusionMode: 'allow-bidirectional' };
  world.exclusion = (
    await ec2.createVpcBlockPublicAccessExclusion(exclusion)
  ).VpcBlockPublicAccessExclusion.ExclusionId;

  const Type = 'ipsec.1';
  world.customer = (
    await ec2.createCustomerGateway({ Type, PublicIp: '192.0.2.1', BgpAsn: 65000 })
  ).CustomerGateway.CustomerGatewayId;
  world.vpnGateway = (await ec2.createVpnGateway({ Type })).VpnGateway.VpnGatewayId;
  const vpn = {
    Type,
    CustomerGatewayId: world.customer,
    VpnGatewayId: world.vpnGateway,
    Options: { StaticRoutesOnly: true },
  };
  world.vpn = (await ec2.createVpnConnection(vpn)).VpnConnection.VpnConnectionId;

  const Resources = [world.instance, world.volume, world.image, world.vpc, world.group, world.address, world.keyId];
  await ec2.createTags({ Resources, Tags: [{ Key: 'owner', Value: mark }] });
  return world;
}

export const fleetOf = (LaunchTemplateId) => ({
  Type: 'instant',
  LaunchTemplateConfigs: [{ LaunchTemplateSpecification: { LaunchTemplateId, Version: '$Latest' } }],
  TargetCapacitySpecification: { TotalTargetCapacity: 1, DefaultTargetCapacityType: 'on-demand' },
});

/** All that an account can list, with each list in a fixed order. */
export async function everything(account) {
  const isListing = ({ service, name, accepts = [] }) => {
    const { model, input } = findOperation(service, name);
    const isPaged = ['Filters', 'Filter', 'MaxRecords', 'MaxItems'].some((parameter) => accepts.includes(parameter));
    return /^(Describe|List)/.test(name) && isPaged && !model.inputs[input].some(({ required }) => required);
  };
  const answers = {};
  for (const { service, name } of services.flatMap(({ actions }) => actions).filter(isListing)) {
    const request = name.endsWith('TemplateVersions') ? { Versions: ['$Latest'] } : {};
    const answer = await send(account.client(service), name, request);
    const sorted = (_key, value) =>
      Array.isArray(value) ? value.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b))) : value;
    answers[`${service}:${name}`] = JSON.parse(JSON.stringify({ ...answer, $metadata: undefined }), sorted);
  }
  return answers;
}
