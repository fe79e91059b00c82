import { contains } from '../../mappings/cidr.ts';
import { listOwnAddresses } from '../../src/domain/network/addresses/public-addresses.ts';
import { afterTest, uniqueName } from './gateway.ts';

export const tcp = (port, cidr = '0.0.0.0/0') => ({
  IpProtocol: 'tcp',
  FromPort: port,
  ToPort: port,
  IpRanges: [{ CidrIp: cidr }],
});

export const ALL_EGRESS = { IpProtocol: '-1', IpRanges: [{ CidrIp: '0.0.0.0/0' }] };

export async function makeVpc({ ec2 }, CidrBlock = '10.0.0.0/16', later = afterTest) {
  const { VpcId } = (await ec2.createVpc({ CidrBlock })).Vpc;
  later(() => ec2.deleteVpc({ VpcId }));
  return VpcId;
}

export async function makeSubnet({ ec2 }, request, later = afterTest) {
  const { SubnetId } = (await ec2.createSubnet(request)).Subnet;
  later(() => ec2.deleteSubnet({ SubnetId }));
  return SubnetId;
}

export async function makeGroup({ ec2 }, VpcId, IpPermissions = [], later = afterTest) {
  const { GroupId } = await ec2.createSecurityGroup({ VpcId, GroupName: uniqueName('group'), Description: 'test' });
  later(() => ec2.deleteSecurityGroup({ GroupId }));
  if (IpPermissions.length > 0) await ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions });
  return GroupId;
}

export async function makeAddress({ ec2 }, request = {}, later = afterTest) {
  const address = await ec2.allocateAddress({ Domain: 'vpc', ...request });
  later(() => ec2.releaseAddress({ AllocationId: address.AllocationId }));
  return address;
}

export async function associate({ ec2 }, request, later = afterTest) {
  const { AssociationId } = await ec2.associateAddress(request);
  later(() => ec2.disassociateAddress({ AssociationId }));
  return AssociationId;
}

export async function attachInternet({ ec2 }, VpcId, later = afterTest) {
  const { InternetGatewayId } = (await ec2.createInternetGateway({})).InternetGateway;
  later(() => ec2.deleteInternetGateway({ InternetGatewayId }));
  await ec2.attachInternetGateway({ InternetGatewayId, VpcId });
  later(() => ec2.detachInternetGateway({ InternetGatewayId, VpcId }));
  return InternetGatewayId;
}

/** Gives a subnet a route table of its own, with a default route to `target`. */
export async function routeOut({ ec2 }, VpcId, SubnetId, target, later = afterTest) {
  const { RouteTableId } = (await ec2.createRouteTable({ VpcId })).RouteTable;
  later(() => ec2.deleteRouteTable({ RouteTableId }));
  await ec2.createRoute({ RouteTableId, DestinationCidrBlock: '0.0.0.0/0', ...target });
  const { AssociationId } = await ec2.associateRouteTable({ RouteTableId, SubnetId });
  later(() => ec2.disassociateRouteTable({ AssociationId }));
}

export async function makePublicSubnet(gateway, later = afterTest) {
  const VpcId = await makeVpc(gateway, '10.0.0.0/16', later);
  const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' }, later);
  await routeOut(gateway, VpcId, SubnetId, { GatewayId: await attachInternet(gateway, VpcId, later) }, later);
  return { VpcId, SubnetId };
}

/** The CloudStack row behind an EC2 id. */
export async function rowOf({ cloud }, command, id, params) {
  const tail = id.slice(id.lastIndexOf('-') + 1);
  const isBehind = (row) => row.id.replaceAll('-', '').startsWith(tail) || [id, `ec2-${id}`].includes(row.name);
  return (await cloud.list(command, params)).find(isBehind);
}

/** Reads a tier's ACL from CloudStack, and tells whether it lets a TCP connection pass. */
export async function tierAcl(gateway, subnetId) {
  const { aclid } = await rowOf(gateway, 'listNetworks', subnetId);
  const items = (await gateway.cloud.list('listNetworkACLs', { aclid })).toSorted((a, b) => a.number - b.number);
  return (direction, remote, port) => {
    const item = items.find(
      ({ traffictype, cidrlist, protocol, startport = 0, endport = 65535 }) =>
        traffictype === direction &&
        cidrlist.split(',').some((cidr) => !cidr.includes(':') && contains(cidr, remote)) &&
        (protocol === 'all' || (protocol === 'tcp' && Number(startport) <= port && port <= Number(endport))),
    );
    // The router drops what no item matches on the way in, and passes it on the way out.
    return item ? item.action === 'Allow' : direction === 'Egress';
  };
}

/** What the account holds in CloudStack, apart from the networks that the gateway keeps for reuse. */
export async function holdings({ cloud }) {
  const networks = await cloud.list('listNetworks');
  const isKept = ({ name }) => /^(ec2-parking|subnet-)/.test(name);
  const kept = networks.filter(isKept).map(({ id }) => id);
  const addresses = await listOwnAddresses({ cloud });
  return [
    ...networks.filter((network) => !isKept(network)),
    ...addresses.filter((address) => !(address.issourcenat && kept.includes(address.associatednetworkid))),
    ...(await cloud.list('listVPCs')),
    ...(await cloud.list('listNetworkACLLists')),
    ...(await cloud.list('listSecurityGroups')),
    ...(await cloud.list('listVirtualMachines')),
  ]
    .map(({ id, name, ipaddress }) => `${name ?? ipaddress} ${id}`)
    .sort();
}
