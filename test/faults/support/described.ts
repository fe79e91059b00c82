import { instancesIn } from '../../support/instances.ts';

// What the gateway tells its user, in the terms of the packet evaluators.

const PROTOCOLS = { icmp: 1, tcp: 6, udp: 17 };
const ROUTE_KINDS = { igw: 'internet', nat: 'nat', vgw: 'vpn' };

const trafficOf = (protocol, from = -1, to = -1) => ({ protocol: PROTOCOLS[protocol] ?? Number(protocol), from, to });

const groupRules = (permissions, direction) =>
  permissions.flatMap(({ IpProtocol, FromPort, ToPort, IpRanges = [], UserIdGroupPairs = [] }) =>
    [
      ...IpRanges.map(({ CidrIp }) => ({ cidr: CidrIp })),
      ...UserIdGroupPairs.map(({ GroupId }) => ({ groupId: GroupId })),
    ].map((peer) => ({ ...trafficOf(IpProtocol, FromPort, ToPort), direction, peer })),
  );

function routesOf({ SubnetId, VpcId }, tables) {
  const having = (test) => tables.find((table) => table.VpcId === VpcId && table.Associations.some(test));
  const { Routes } = having((each) => each.SubnetId === SubnetId) ?? having(({ Main }) => Main);
  return Routes.filter(({ GatewayId }) => GatewayId !== 'local').map((route) => ({
    destination: route.DestinationCidrBlock,
    via: route.State === 'active' ? ROUTE_KINDS[(route.GatewayId ?? route.NatGatewayId).slice(0, 3)] : 'blackhole',
  }));
}

const aclOf = ({ SubnetId }, acls) =>
  acls
    .find(({ Associations }) => Associations.some((each) => each.SubnetId === SubnetId))
    .Entries.map(({ RuleNumber, Egress, RuleAction, CidrBlock, Protocol, PortRange }) => ({
      ...trafficOf(Protocol, PortRange?.From, PortRange?.To),
      number: RuleNumber,
      direction: Egress ? 'egress' : 'ingress',
      action: RuleAction,
      cidr: CidrBlock,
    }));

const interfaceOf = ({ InstanceId, SubnetId, SecurityGroups, PrivateIpAddress, PublicIpAddress }) => ({
  id: InstanceId,
  subnetId: SubnetId,
  groupIds: SecurityGroups.map(({ GroupId }) => GroupId),
  addresses: [{ ip: PrivateIpAddress, public: PublicIpAddress !== undefined, publicIp: PublicIpAddress }],
});

export async function describeAll(rig) {
  const actions = ['Instances', 'Subnets', 'SecurityGroups', 'RouteTables', 'NetworkAcls', 'NetworkInterfaces'];
  const all = Object.assign(...(await Promise.all(actions.map((name) => rig.ask(`describe${name}`, {})))));
  return { ...all, live: instancesIn(all).filter(({ State }) => State.Name !== 'terminated') };
}

export const intentOf = (described, vpcId) => ({
  subnets: described.Subnets.filter(({ VpcId }) => VpcId === vpcId).map((subnet) => ({
    id: subnet.SubnetId,
    cidr: subnet.CidrBlock,
    kind: subnet.DefaultForAz ? 'isolated' : 'tier',
    routes: routesOf(subnet, described.RouteTables),
    acl: aclOf(subnet, described.NetworkAcls),
  })),
  groups: described.SecurityGroups.map(({ GroupId, IpPermissions, IpPermissionsEgress }) => ({
    id: GroupId,
    rules: [...groupRules(IpPermissions, 'ingress'), ...groupRules(IpPermissionsEgress, 'egress')],
  })),
  interfaces: described.live.filter(({ VpcId }) => VpcId === vpcId).map(interfaceOf),
});
