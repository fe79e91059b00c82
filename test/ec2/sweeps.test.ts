// Rules that hold for every action, tried on an account that has one of everything.
import { beforeAll, describe, expect, test } from 'vitest';
import { findOperation } from '../../src/protocol/model.ts';
import { services } from '../../src/services/index.ts';
import { filters } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { tcp } from '../support/networks.ts';
import { buildServices, requestsAgainst } from '../tenancy/requests/index.ts';
import { buildWorld, everything, send } from '../tenancy/world.ts';

const ID = /^([a-z-]+)-(?:[0-9a-f]{17}|[0-9a-f]{8})$/;

const gateway = useGateway({ sandbox: { jobMs: 1 } });
let world;

beforeAll(async () => {
  world = await buildServices(gateway, 'swept', await buildWorld(gateway, 'swept'));
}, 120_000);

/** Every text in an answer, with the path that leads to it. */
const leaves = (value, path) =>
  typeof value === 'object' && value !== null
    ? Object.entries(value).flatMap(([key, each]) => leaves(each, Array.isArray(value) ? path : `${path}.${key}`))
    : [{ path, value }];

const outcomeOf = (action, request) =>
  send(gateway.ec2, action, request).then(
    () => 'success',
    ({ name, message }) => `${name}: ${message}`,
  );

test('every id in an answer describes', async () => {
  const byId = (noun, parameter = `${noun}Ids`) => [`Describe${noun}s`, (id) => ({ [parameter]: [id] })];
  const byFilter = (noun, name) => [`Describe${noun}s`, (id) => ({ Filters: filters({ [name]: id }) })];
  const lookUps = {
    acl: byId('NetworkAcl'),
    aclassoc: byFilter('NetworkAcl', 'association.association-id'),
    ami: byId('Image'),
    cgw: byId('CustomerGateway'),
    dopt: byId('DhcpOption', 'DhcpOptionsIds'),
    eigw: byId('EgressOnlyInternetGateway'),
    eipalloc: byId('Addresse', 'AllocationIds'),
    eipassoc: byFilter('Addresse', 'association-id'),
    eni: byId('NetworkInterface'),
    'eni-attach': byFilter('NetworkInterface', 'attachment.attachment-id'),
    fleet: byId('Fleet'),
    i: byId('Instance'),
    igw: byId('InternetGateway'),
    'iip-assoc': byId('IamInstanceProfileAssociation', 'AssociationIds'),
    key: byId('KeyPair'),
    lt: byId('LaunchTemplate'),
    nat: byId('NatGateway'),
    pg: byId('PlacementGroup', 'GroupIds'),
    pl: byId('ManagedPrefixList', 'PrefixListIds'),
    r: byFilter('Instance', 'reservation-id'),
    rtb: byId('RouteTable'),
    rtbassoc: byFilter('RouteTable', 'association.route-table-association-id'),
    sg: byId('SecurityGroup', 'GroupIds'),
    sgr: byId('SecurityGroupRule'),
    snap: byId('Snapshot'),
    subnet: byId('Subnet'),
    'subnet-cidr-assoc': byFilter('Subnet', 'ipv6-cidr-block-association.association-id'),
    vgw: byId('VpnGateway'),
    vol: byId('Volume'),
    vpc: byId('Vpc'),
    'vpc-cidr-assoc': ['DescribeVpcs', () => ({})],
    'vpcbpa-exclude': byId('VpcBlockPublicAccessExclusion', 'ExclusionIds'),
    vpn: byId('VpnConnection'),
  };
  const all = leaves(await everything(gateway), '');
  const isId = ({ path, value }) => ID.test(value) && !/Name$|Token$/.test(path);
  const paths = new Map(all.filter(isId).map(({ path, value }) => [value, path]));
  expect(new Set([...paths.keys()].map((id) => ID.exec(id)[1]))).toEqual(new Set(Object.keys(lookUps)));

  const dangling = [];
  for (const [id, path] of paths) {
    const [action, request] = lookUps[ID.exec(id)[1]];
    const answer = await send(gateway.ec2, action, request(id)).catch(({ name }) => name);
    if (!JSON.stringify(answer).includes(id)) dangling.push(`${path} ${id}`);
  }
  expect(dangling).toEqual([]);

  const resourceField = /\.(DhcpOptions|Image|Instance|NetworkInterface|Snapshot|Subnet|Volume|Vpc|Group)Id$/;
  const isOdd = ({ path, value }) => path.startsWith('.ec2') && resourceField.test(path) && value && !ID.test(value);
  expect(all.filter(isOdd)).toEqual([]);
});

test('answers have the fields and texts that tools read', async () => {
  const { ec2 } = gateway;
  const volume = await ec2.createVolume({ AvailabilityZone: world.zone, Size: 50, VolumeType: 'gp2' });
  expect(volume.Iops).toBe(150);

  for (const GroupId of [world.group, world.nativeGroup]) {
    const rules = { GroupId, IpPermissions: [tcp(8443)] };
    const [{ SecurityGroupRuleId }] = (await ec2.authorizeSecurityGroupIngress(rules)).SecurityGroupRules;
    const { RevokedSecurityGroupRules } = await ec2.revokeSecurityGroupIngress(rules);
    expect(RevokedSecurityGroupRules).toMatchObject([{ SecurityGroupRuleId, FromPort: 8443, CidrIpv4: '0.0.0.0/0' }]);
  }

  const [fleet] = (await ec2.describeFleets({ FleetIds: [world.fleet] })).Fleets;
  expect(fleet.Instances[0].LaunchTemplateAndOverrides.LaunchTemplateSpecification.Version).toBe('1');

  const ImageId = 'ami-00000000000000000';
  const requests = [
    ['DescribeImages', { ImageIds: [ImageId] }],
    ['RunInstances', { ImageId, MinCount: 1, MaxCount: 1 }],
  ];
  for (const [action, request] of requests) expect(await outcomeOf(action, request)).toContain(`'[${ImageId}]'`);
});

describe('DryRun gives the error of the real request', () => {
  const takesDryRun = new Set(
    services
      .flatMap(({ actions }) => actions)
      .filter(({ service, name }) => {
        if (service !== 'ec2') return false;
        const { model, input } = findOperation(service, name);
        return model.inputs[input].some((member) => member.name === 'DryRun');
      })
      .map(({ name }) => name),
  );

  async function differences(cases) {
    const found = [];
    for (const [action, request] of cases) {
      const [dry, real] = [await outcomeOf(action, { ...request, DryRun: true }), await outcomeOf(action, request)];
      if (dry !== real) found.push(`${action} ${JSON.stringify(request)}\n  dry: ${dry}\n  real: ${real}`);
    }
    return found;
  }

  test.for([
    ['unknown', (value) => (ID.test(value) ? value.replace(/.{8}$/, '00000000') : `${value}-unknown`)],
    ['malformed', () => 'no such thing'],
  ])('for %s ids, in every action', async ([, spoil]) => {
    const spoilt = Object.fromEntries(Object.entries(world).map(([name, value]) => [name, spoil(value)]));
    const cases = Object.entries(requestsAgainst({ ...spoilt, publicIp: '192.0.2.99' }, world).ec2)
      .filter(([action]) => takesDryRun.has(action))
      .flatMap(([action, requests]) => [requests].flat().map((entry) => [action, entry]))
      .filter(([, { isAnswered }]) => !isAnswered)
      .map(([action, entry]) => [action, entry.request ?? entry]);
    expect(cases.length).toBeGreaterThan(150);
    expect(await differences(cases)).toEqual([]);
  });

  test('for bad values', async () => {
    const { instance: InstanceId, vpc: VpcId, subnet: SubnetId, group: GroupId, image: ImageId } = world;
    const launch = { ImageId: world.base, MinCount: 1, MaxCount: 1 };
    const entry = { NetworkAclId: world.acl, Egress: false, Protocol: '-1', RuleAction: 'allow' };
    const cases = [
      ['RunInstances', { ...launch, MinCount: 2 }],
      ['RunInstances', { ...launch, InstanceType: 'no.such' }],
      ['RunInstances', { ...launch, SubnetId, PrivateIpAddress: '192.0.2.1' }],
      ['ModifyInstanceAttribute', { InstanceId, InstanceType: { Value: 't3.large' } }],
      ['ModifyInstanceMetadataOptions', { InstanceId, HttpPutResponseHopLimit: 65 }],
      ['CreateKeyPair', { KeyName: world.key }],
      ['ImportKeyPair', { KeyName: 'new', PublicKeyMaterial: Buffer.from('no key') }],
      ['CreatePlacementGroup', { GroupName: world.placement, Strategy: 'spread' }],
      ['CreateLaunchTemplate', { LaunchTemplateName: 'a', LaunchTemplateData: { ImageId } }],
      ['ModifyLaunchTemplate', { LaunchTemplateId: world.template, DefaultVersion: '9' }],
      ['CreateTags', { Resources: [InstanceId], Tags: [{ Key: 'aws:mine', Value: '' }] }],
      ['CreateVolume', { AvailabilityZone: world.zone, Size: 0 }],
      ['CreateVolume', { AvailabilityZone: 'nowhere', Size: 1 }],
      ['AttachVolume', { VolumeId: world.freeVolume, InstanceId, Device: '/dev/sdf' }],
      ['CreateSnapshot', { VolumeId: world.volume, Description: 'x'.repeat(300) }],
      ['CreateImage', { InstanceId, Name: 'swept-image' }],
      ['EnableImageDeprecation', { ImageId, DeprecateAt: new Date(0) }],
      ['CreateVpc', { CidrBlock: '10.0.0.0/8' }],
      ['CreateSubnet', { VpcId, CidrBlock: '10.0.1.0/25' }],
      ['CreateSubnet', { VpcId, CidrBlock: '192.168.0.0/24' }],
      ['CreateSecurityGroup', { GroupName: 'swept-group', Description: 'again' }],
      ['AuthorizeSecurityGroupIngress', { GroupId, IpPermissions: [tcp(22)] }],
      ['AuthorizeSecurityGroupIngress', { GroupId: world.nativeGroup, IpPermissions: [tcp(70_000)] }],
      ['RevokeSecurityGroupIngress', { GroupId, IpPermissions: [tcp(23)] }],
      ['CreateRoute', { RouteTableId: world.routeTable, DestinationCidrBlock: 'x', GatewayId: world.internet }],
      ['CreateNetworkAclEntry', { ...entry, RuleNumber: 40_000, CidrBlock: '0.0.0.0/0' }],
      ['CreateNetworkInterface', { SubnetId, PrivateIpAddress: '192.0.2.1' }],
      ['AttachNetworkInterface', { NetworkInterfaceId: world.freeNic, InstanceId, DeviceIndex: 0 }],
      ['AllocateAddress', { Domain: 'elsewhere' }],
      ['CreateNatGateway', { SubnetId, AllocationId: world.address }],
      ['CreateDhcpOptions', { DhcpConfigurations: [{ Key: 'colour', Values: ['red'] }] }],
      ['CreateManagedPrefixList', { PrefixListName: 'a', AddressFamily: 'IPv5', MaxEntries: 1 }],
      ['CreateCustomerGateway', { Type: 'ipsec.1', PublicIp: 'x', BgpAsn: 65000 }],
      ['DescribeInstances', { Filters: filters({ colour: 'red' }) }],
    ];
    expect(await differences(cases)).toEqual([]);
  });
});
