// The EC2 requests of three tools that launch instances, as their source makes them with default settings.
import { expect, test } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { filters, tagged, tagsOf } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { baseImage, instancesIn, stop, terminate, untilState, vmOf } from '../support/instances.ts';
import { tcp } from '../support/networks.ts';
import { cloudTemplate, describeImage, disksOf, snapshotsIn, untilImageReady } from '../support/storage.ts';

const gateway = useGateway({ sandbox: { jobMs: 1 } });

test("Jenkins's EC2 plugin counts its agents, launches two, finds them again and terminates them", async () => {
  const { ec2 } = gateway;
  const server = 'https://jenkins.example/';
  const tags = { jenkins_slave_type: 'demand_linux', jenkins_server_url: server };
  const ours = filters({ 'tag-key': 'jenkins_slave_type', 'tag:jenkins_server_url': server });
  const ImageId = await baseImage(gateway);
  const countAgents = async () => {
    const live = filters({ 'instance-state-name': ['running', 'pending', 'stopping'] });
    const spot = await ec2.describeSpotInstanceRequests({
      Filters: [...filters({ 'launch.image-id': ImageId }), ...ours],
      MaxResults: 100,
    });
    const onDemand = await ec2.describeInstances({ Filters: [...ours, ...live] });
    return instancesIn(onDemand).length + spot.SpotInstanceRequests.length;
  };
  await ec2.createKeyPair({ KeyName: 'jenkins' });
  const { GroupId } = await ec2.createSecurityGroup({ GroupName: 'agents', Description: 'Agents' });
  expect(await countAgents()).toBe(0);

  const [image] = (await ec2.describeImages({ ImageIds: [ImageId], Owners: [], ExecutableUsers: [] })).Images;
  const { SecurityGroups } = await ec2.describeSecurityGroups({ Filters: filters({ 'group-name': 'agents' }) });
  const reusable = filters({
    'image-id': ImageId,
    'instance-type': 't3.micro',
    'key-name': 'jenkins',
    tenancy: 'default',
    'instance.group-id': GroupId,
    'tag:jenkins_slave_type': tags.jenkins_slave_type,
    'tag:jenkins_server_url': server,
  });
  expect(instancesIn(await ec2.describeInstances({ Filters: reusable }))).toEqual([]);
  const [root] = image.BlockDeviceMappings;
  const { Instances } = await ec2.runInstances({
    ImageId,
    InstanceType: 't3.micro',
    MinCount: 1,
    MaxCount: 2,
    KeyName: 'jenkins',
    UserData: '',
    EbsOptimized: false,
    Monitoring: { Enabled: false },
    // The plugin puts its own copy of the root mapping before the image's.
    BlockDeviceMappings: [{ ...root, Ebs: { ...root.Ebs, Encrypted: undefined } }, ...image.BlockDeviceMappings],
    InstanceInitiatedShutdownBehavior: 'terminate',
    Placement: { Tenancy: 'default' },
    NetworkInterfaces: [{ DeviceIndex: 0, Groups: SecurityGroups.map((group) => group.GroupId) }],
    MetadataOptions: { HttpEndpoint: 'enabled', HttpPutResponseHopLimit: 1, HttpTokens: 'required' },
    TagSpecifications: ['instance', 'volume', 'network-interface'].flatMap((type) => tagged(type, tags)),
  });
  const ids = Instances.map(({ InstanceId }) => InstanceId);
  expect(await countAgents()).toBe(2);
  for (const id of ids) expect((await untilState(gateway, id, 'running')).LaunchTime).toBeInstanceOf(Date);
  expect(instancesIn(await ec2.describeInstances({ Filters: reusable }))).toHaveLength(2);

  await terminate(gateway, ...ids);
  expect(await countAgents()).toBe(0);
  expect(await vmOf(gateway, ids[0])).toBeUndefined();
});

test("Packer's amazon-ebs builder makes an image on a t3 type, shares it and cleans up", async () => {
  const { ec2 } = gateway;
  const name = 'packer-built';
  const { Account } = await gateway.client('sts', sandboxUsers.tenant2).getCallerIdentity({});
  expect((await ec2.describeImages({ Owners: ['self'], Filters: filters({ name }) })).Images).toEqual([]);
  const [source] = (await ec2.describeImages({ ImageIds: [await baseImage(gateway)], IncludeDeprecated: false }))
    .Images;
  await ec2.createKeyPair({ KeyName: 'packer', KeyType: 'rsa' });
  const { GroupId } = await ec2.createSecurityGroup({ GroupName: 'packer', Description: 'Temporary group' });
  await ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(22)] });

  const { Instances } = await ec2.runInstances({
    ImageId: source.ImageId,
    InstanceType: 't3.micro',
    MinCount: 1,
    MaxCount: 1,
    KeyName: 'packer',
    SecurityGroupIds: [GroupId],
    SubnetId: '',
    UserData: '',
    IamInstanceProfile: { Name: '' },
    Placement: { AvailabilityZone: '' },
    EbsOptimized: false,
    EnclaveOptions: { Enabled: false },
    CreditSpecification: { CpuCredits: 'standard' },
    MetadataOptions: { HttpEndpoint: 'enabled', HttpTokens: 'optional', HttpPutResponseHopLimit: 1 },
    InstanceInitiatedShutdownBehavior: 'stop',
    CapacityReservationSpecification: { CapacityReservationPreference: 'none' },
  });
  const [{ InstanceId }] = Instances;
  const builder = await untilState(gateway, InstanceId, 'running');
  expect(builder.PublicIpAddress).toBeDefined();
  await stop(gateway, InstanceId);
  await ec2.modifyInstanceAttribute({ InstanceId, SriovNetSupport: { Value: 'simple' } });
  await ec2.modifyInstanceAttribute({ InstanceId, EnaSupport: { Value: true } });

  const { ImageId } = await ec2.createImage({ InstanceId, Name: name });
  const snapshots = snapshotsIn(await untilImageReady(gateway, ImageId));
  await ec2.enableImageDeprecation({ ImageId, DeprecateAt: new Date(Date.now() + 86_400_000) });
  await ec2.modifyImageAttribute({ ImageId, UserIds: [Account], LaunchPermission: { Add: [{ UserId: Account }] } });
  await ec2.modifyImageAttribute({ ImageId, ImdsSupport: { Value: 'v2.0' } });
  await ec2.createTags({ Resources: [ImageId, ...snapshots], Tags: [{ Key: 'Role', Value: 'web' }] });

  await terminate(gateway, InstanceId);
  const disks = filters({ 'volume-id': builder.BlockDeviceMappings.map(({ Ebs }) => Ebs.VolumeId) });
  expect((await ec2.describeVolumes({ Filters: disks })).Volumes).toEqual([]);
  await ec2.deleteSecurityGroup({ GroupId });
  await ec2.deleteKeyPair({ KeyName: 'packer' });

  const image = await describeImage(gateway, ImageId);
  expect(image).toMatchObject({ EnaSupport: true, SriovNetSupport: 'simple', ImdsSupport: 'v2.0' });
  expect(Date.parse(image.DeprecationTime)).toBeGreaterThan(Date.now());
  expect(await cloudTemplate(gateway, name)).toMatchObject({ isready: true });
  expect(await describeImage({ ec2: gateway.ec2As(sandboxUsers.tenant2) }, ImageId)).toMatchObject({ Name: name });
});

test("dask-cloudprovider finds Canonical's Ubuntu and launches it in the default VPC", async () => {
  const { ec2 } = gateway;
  const { VpcId } = (await ec2.describeVpcs({})).Vpcs.find(({ IsDefault }) => IsDefault);
  const { SubnetId } = (await ec2.describeSubnets({})).Subnets.find((subnet) => subnet.VpcId === VpcId);
  const { GroupId } = await ec2.createSecurityGroup({ GroupName: 'dask-default', Description: 'Dask', VpcId });
  await ec2.authorizeSecurityGroupIngress({
    GroupId,
    IpPermissions: [
      { ...tcp(8786), IpProtocol: 'TCP', ToPort: 8787, Ipv6Ranges: [{ CidrIpv6: '::/0', Description: 'Anywhere' }] },
      { IpProtocol: 'TCP', FromPort: 0, ToPort: 65535, UserIdGroupPairs: [{ GroupId }] },
    ],
  });
  expect((await ec2.describeSecurityGroups({ GroupNames: ['dask-default'] })).SecurityGroups).toMatchObject([
    { GroupId },
  ]);
  const ubuntu = { name: 'ubuntu/images/hvm-ssd/ubuntu-focal-20.04-amd64-server-*', 'owner-id': '099720109477' };
  const [{ ImageId, CreationDate }] = (await ec2.describeImages({ Filters: filters(ubuntu) })).Images;
  // Dask's parser needs the fraction.
  expect(CreationDate).toMatch(/:\d\d\.\d+Z$/);

  const Ebs = { DeleteOnTermination: true, VolumeSize: 40, VolumeType: 'gp3', Encrypted: false };
  const publicInterface = { AssociatePublicIpAddress: true, DeleteOnTermination: true, Description: 'public' };
  const { Instances } = await ec2.runInstances({
    ImageId,
    InstanceType: 't2.micro',
    MinCount: 1,
    MaxCount: 1,
    BlockDeviceMappings: [{ DeviceName: '/dev/sda1', VirtualName: 'sda1', Ebs }],
    Monitoring: { Enabled: false },
    UserData: Buffer.from('#cloud-config\n').toString('base64'),
    InstanceInitiatedShutdownBehavior: 'terminate',
    NetworkInterfaces: [{ ...publicInterface, DeviceIndex: 0, Groups: [GroupId], SubnetId }],
    TagSpecifications: ['instance', 'volume'].flatMap((type) => tagged(type, { createdBy: 'dask-cloudprovider' })),
  });
  const [{ InstanceId }] = Instances;
  await ec2.createTags({ Resources: [InstanceId], Tags: [{ Key: 'Dask Cluster', Value: 'one' }] });

  const scheduler = await untilState(gateway, InstanceId, 'running');
  expect(scheduler.PublicIpAddress).toBeDefined();
  expect(tagsOf(scheduler.Tags)).toMatchObject({ 'Dask Cluster': 'one', createdBy: 'dask-cloudprovider' });
  expect(await vmOf(gateway, InstanceId)).toMatchObject({ templatename: 'Ubuntu 20.04 LTS' });
  expect(Object.values(await disksOf(gateway, scheduler))).toMatchObject([{ Size: 40 }]);
  await terminate(gateway, InstanceId);
});
