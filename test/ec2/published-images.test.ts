import { beforeAll, describe, expect, test } from 'vitest';
import { idFromUuid } from '../../mappings/ids.ts';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { expectError, filters } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { untilState } from '../support/instances.ts';

const CANONICAL = '099720109477';
const JAMMY = 'ubuntu/images/hvm-ssd/ubuntu-jammy-22.04-amd64-server-*';
const BIONIC = 'ubuntu/images/hvm-ssd/ubuntu-bionic-18.04-amd64-server-*';
const AMAZON_LINUX = '/aws/service/ami-amazon-linux-latest';
const ALIASED = 'ami-0aaaaaaaaaaaaaaaa';
const UNKNOWN = 'ami-0c55b159cbfafe1f0';

async function idOf({ cloud }, name) {
  const [{ id }] = await cloud.list('listTemplates', { templatefilter: 'featured', name });
  return idFromUuid('ami', id);
}

const lookUp = async ({ ec2 }, owner, name, more = {}) =>
  (await ec2.describeImages({ Owners: [owner], Filters: filters({ name, ...more }) })).Images;

const tagKeys = ({ Tags = [] }) => Tags.map(({ Key }) => Key);

async function registerAs(gateway, keys, name) {
  const cloud = gateway.cloudAs(keys);
  const [{ id: zoneid }] = await cloud.list('listZones');
  const { id: ostypeid } = (await cloud.list('listOsTypes')).find((type) => type.description === 'Ubuntu 22.04 LTS');
  const source = { url: 'http://192.0.2.1/disk.qcow2', format: 'QCOW2', hypervisor: 'Simulator' };
  const { template } = await cloud.call('registerTemplate', { name, zoneid, ostypeid, ispublic: true, ...source });
  const { id } = template[0];
  await cloud.call('updateTemplatePermissions', { id, isfeatured: true });
  await expect.poll(() => cloud.list('listTemplates', { templatefilter: 'featured', ids: id })).toHaveLength(1);
  return idFromUuid('ami', id);
}

async function launch({ ec2 }, ImageId) {
  const { Instances } = await ec2.runInstances({ ImageId, MinCount: 1, MaxCount: 1 });
  const { Reservations } = await ec2.describeInstances({ InstanceIds: [Instances[0].InstanceId] });
  expect(Reservations[0].Instances[0].ImageId).toBe(Instances[0].ImageId);
  return Reservations[0].Instances[0];
}

describe('on a stock cloud', () => {
  const gateway = useGateway({ sandbox: {} });
  let ssm;
  beforeAll(() => void (ssm = gateway.client('ssm')));

  test.each([
    [CANONICAL, JAMMY, 'Ubuntu 22.04 LTS'],
    ['amazon', 'ubuntu/images/hvm-ssd-gp3/ubuntu-noble-24.04-amd64-server-*', 'Ubuntu 24.04 LTS'],
    [CANONICAL, 'ubuntu-minimal/images/*20.04*', 'Ubuntu 20.04 LTS'],
    ['amazon', 'amzn2-ami-kernel-5.10-hvm-*-x86_64-gp2', 'Amazon Linux 2'],
    ['137112412989', 'amzn2-ami-hvm-*-x86_64-ebs', 'Amazon Linux 2'],
    ['amazon', 'al2023-ami-2023*-x86_64', 'Amazon Linux 2023'],
    ['136693071363', 'debian-12-amd64-*', 'Debian 12 (Bookworm)'],
    ['309956199498', 'RHEL-9.*_HVM-*-x86_64-*-Hourly2-GP3', 'Red Hat Enterprise Linux 9'],
    ['792107900819', 'Rocky-9-EC2-Base-*.x86_64', 'Rocky Linux 9'],
    ['aws-marketplace', 'AlmaLinux OS 9*', 'AlmaLinux 9'],
    ['amazon', 'Windows_Server-2022-English-Full-Base-*', 'Windows Server 2022 Standard'],
  ])("%s's %s is the template %s", async (owner, name, template) => {
    const images = await lookUp(gateway, owner, name, { 'virtualization-type': 'hvm', architecture: 'x86_64' });
    expect(images.map(({ ImageId }) => ImageId)).toEqual([await idOf(gateway, template)]);
    expect([images[0].OwnerId, images[0].ImageOwnerAlias]).toContain(owner);
    expect(tagKeys(images[0])).toEqual([]);
  });

  test.each([
    [CANONICAL, BIONIC],
    [CANONICAL, JAMMY.replace('amd64', 'arm64')],
    ['136693071363', JAMMY],
    ['amazon', 'amzn-ami-hvm-*-x86_64-gp2'],
    ['amazon', 'amzn2-ami-ecs-hvm-*'],
    ['self', JAMMY],
  ])("nothing stands in for %s's %s", async (owner, name) => expect(await lookUp(gateway, owner, name)).toEqual([]));

  test('a look-up of one build finds the system, and says that the build is not checked', async () => {
    const name = 'al2023-ami-2023.3.20240219.0-kernel-6.1-x86_64';
    const [image] = await lookUp(gateway, 'amazon', name);
    expect(image).toMatchObject({ Name: name, ImageId: await idOf(gateway, 'Amazon Linux 2023') });
    expect(tagKeys(image)).toEqual(['aws:cloudstack:image-build']);
  });

  test('a template is listed once, under its own name unless the request asks for another', async () => {
    const { Images } = await gateway.ec2.describeImages({});
    expect(Images.filter(({ Name }) => /ubuntu.*22/i.test(Name))).toMatchObject([{ Name: 'Ubuntu 22.04 LTS' }]);
    const first = await gateway.ec2.describeImages({ Owners: ['amazon'], MaxResults: 5 });
    const rest = await gateway.ec2.describeImages({ Owners: ['amazon'], NextToken: first.NextToken });
    const ids = [...first.Images, ...rest.Images].map(({ ImageId }) => ImageId);
    expect([ids.length, new Set(ids).size]).toEqual([8, 8]);
  });

  test('a tenant cannot plant a published image, for others or for itself', async () => {
    const genuine = await idOf(gateway, 'Ubuntu 22.04 LTS');
    for (const name of ['Ubuntu 22.04', 'Ubuntu 18.04', JAMMY.replace('*', '20991231')]) {
      await registerAs(gateway, sandboxUsers.tenant2, name);
    }
    for (const keys of [sandboxUsers.tenant1, sandboxUsers.tenant2]) {
      const account = { ec2: gateway.ec2As(keys) };
      expect(await lookUp(account, CANONICAL, JAMMY)).toMatchObject([{ ImageId: genuine }]);
      expect(await lookUp(account, 'amazon', BIONIC)).toEqual([]);
      const Name = '/aws/service/canonical/ubuntu/server/jammy/stable/current/amd64/hvm/ebs-gp2/ami-id';
      expect((await gateway.client('ssm', keys).getParameter({ Name })).Parameter.Value).toBe(genuine);
    }
  });

  test("an unknown id's error names the settings", () =>
    expectError(launch(gateway, UNKNOWN), 'InvalidAMIID.NotFound', /images\.aliases or images\.fallback/));

  test('SSM gives image ids by name, ARN and version, and launches take them', async () => {
    const Name = `${AMAZON_LINUX}/al2023-ami-kernel-default-x86_64`;
    const Value = await idOf(gateway, 'Amazon Linux 2023');
    const { Parameter } = await ssm.getParameter({ Name, WithDecryption: true });
    expect(Parameter).toMatchObject({ Name, Value, Type: 'String', LastModifiedDate: expect.any(Date) });
    expect((await ssm.getParameter({ Name: `${Parameter.ARN}:1` })).Parameter).toMatchObject({ Value, Selector: ':1' });
    expect(await ssm.getParameters({ Names: [Name, '/mine'] })).toMatchObject({
      Parameters: [{ Value }],
      InvalidParameters: ['/mine'],
    });
    expect((await launch(gateway, `resolve:ssm:${Name}`)).ImageId).toBe(Value);

    await expectError(ssm.getParameter({ Name: `${Name}:2` }), 'ParameterVersionNotFound');
    await expectError(ssm.getParameter({ Name: '/mine' }), 'ParameterNotFound', /public parameters/);
    const lacking = `${AMAZON_LINUX}/amzn2-ami-hvm-arm64-gp2`;
    await expectError(
      ssm.getParameter({ Name: lacking }),
      'ParameterNotFound',
      /amazon-linux-2-arm64.*images\.fallback/,
    );
    await expectError(launch(gateway, `resolve:ssm:${lacking}`), 'SsmInvalidParameter', /amazon-linux-2-arm64/);
    await expectError(ssm.getParameters({ Names: Array(11).fill(Name) }), 'ValidationException');
  });

  test('a launch template keeps an SSM reference, and resolves it when asked', async () => {
    const { ec2 } = gateway;
    const ImageId = 'resolve:ssm:/aws/service/debian/release/12/latest/amd64';
    const LaunchTemplateName = 'by-parameter';
    await ec2.createLaunchTemplate({ LaunchTemplateName, LaunchTemplateData: { ImageId } });
    const shown = async (ResolveAlias) =>
      (await ec2.describeLaunchTemplateVersions({ LaunchTemplateName, ResolveAlias })).LaunchTemplateVersions[0];
    const resolved = await idOf(gateway, 'Debian 12 (Bookworm)');
    expect((await shown(true)).LaunchTemplateData.ImageId).toBe(resolved);
    expect((await shown(false)).LaunchTemplateData.ImageId).toBe(ImageId);
    const { Instances } = await ec2.runInstances({ LaunchTemplate: { LaunchTemplateName }, MinCount: 1, MaxCount: 1 });
    expect(Instances[0].ImageId).toBe(resolved);
  });

  test('a version whose parameter resolves to nothing is listed as it was given', async () => {
    const [LaunchTemplateName, ImageId] = ['unresolved', 'resolve:ssm:/our/own/parameter'];
    await gateway.ec2.createLaunchTemplate({ LaunchTemplateName, LaunchTemplateData: { ImageId } });
    const listed = await gateway.ec2.describeLaunchTemplateVersions({ LaunchTemplateName, ResolveAlias: true });
    expect(listed.LaunchTemplateVersions).toMatchObject([{ LaunchTemplateData: { ImageId } }]);
  });

  test.for([
    ['Amazon Linux 2023', '/dev/xvda'],
    ['Debian 12 (Bookworm)', '/dev/xvda'],
    ['Ubuntu 24.04 LTS', '/dev/sda1'],
  ])('%s has the root device that it has on AWS', async ([name, RootDeviceName]) => {
    const ImageId = await idOf(gateway, name);
    const root = { RootDeviceName, BlockDeviceMappings: [{ DeviceName: RootDeviceName }] };
    expect((await gateway.ec2.describeImages({ ImageIds: [ImageId] })).Images).toMatchObject([root]);
    const { InstanceId } = await launch(gateway, ImageId);
    expect(await untilState(gateway, InstanceId, 'running')).toMatchObject(root);
  });

  test('SSM lists a path in pages', async () => {
    const namesUnder = async (request) => (await ssm.getParametersByPath(request)).Parameters.map(({ Name }) => Name);
    const { Parameters, NextToken } = await ssm.getParametersByPath({ Path: AMAZON_LINUX });
    const names = [...Parameters.map(({ Name }) => Name), ...(await namesUnder({ Path: AMAZON_LINUX, NextToken }))];
    expect([Parameters.length, new Set(names).size]).toEqual([10, 11]);
    expect(names).toContain(`${AMAZON_LINUX}/amzn2-ami-hvm-x86_64-gp2`);

    const Path = '/aws/service/debian/release/12/';
    expect(await namesUnder({ Path })).toEqual([]);
    expect(await namesUnder({ Path, Recursive: true })).toEqual([`${Path}latest/amd64`]);
    const ParameterFilters = [{ Key: 'Type', Values: ['SecureString'] }];
    expect(await namesUnder({ Path, Recursive: true, ParameterFilters })).toEqual([]);
    expect(await namesUnder({ Path: '/', Recursive: true })).toEqual([]);
    await expectError(namesUnder({ Path: 'aws' }), 'ValidationException');
    await expectError(namesUnder({ Path, ParameterFilters: [{ Key: 'Name' }] }), 'InvalidFilterKey');
    await expectError(namesUnder({ Path, NextToken: 'x' }), 'InvalidNextToken');
  });
});

const images = { aliases: { [ALIASED]: 'Rocky Linux 9', 'debian-11': 'debian-12' }, fallback: 'ubuntu-24.04' };

describe('with aliases and a fallback', () => {
  const gateway = useGateway({ sandbox: {}, config: { images } });

  test.each([
    [ALIASED, 'Rocky Linux 9', false],
    [UNKNOWN, 'Ubuntu 24.04 LTS', true],
    ['ami-408c7f28', 'Ubuntu 24.04 LTS', true],
  ])('%s describes and launches as %s, and reads back', async (ImageId, Name, isDisclosed) => {
    const { Images } = await gateway.ec2.describeImages({ ImageIds: [ImageId] });
    expect(Images).toMatchObject([{ ImageId, Name, State: 'available' }]);
    const instance = await launch(gateway, ImageId);
    expect(instance.ImageId).toBe(ImageId);
    for (const each of [Images[0], instance]) expect(tagKeys(each).includes('aws:cloudstack:image')).toBe(isDisclosed);
    const vms = await gateway.cloud.list('listVirtualMachines');
    const { templateid } = vms.find(({ id }) => idFromUuid('i', id) === instance.InstanceId);
    expect(idFromUuid('ami', templateid)).toBe(await idOf(gateway, Name));
  });

  test('the fallback answers a look-up only where no image does', async () => {
    const [image, ...others] = await lookUp(gateway, CANONICAL, BIONIC);
    expect([tagKeys(image), others]).toEqual([['aws:cloudstack:image'], []]);
    expect((await launch(gateway, image.ImageId)).ImageId).toBe(image.ImageId);
    const Name = '/aws/service/canonical/ubuntu/server/18.04/stable/current/amd64/hvm/ebs-gp2/ami-id';
    expect((await gateway.client('ssm').getParameter({ Name })).Parameter.Value).toBe(image.ImageId);

    expect((await lookUp(gateway, CANONICAL, 'ubuntu/images/*')).map(tagKeys)).toEqual([[], [], []]);
    expect(await lookUp(gateway, 'amazon', 'my-own-*')).toEqual([]);
    const ImageId = await idOf(gateway, 'Debian 12 (Bookworm)');
    expect(await lookUp(gateway, 'amazon', 'debian-11-amd64-*')).toMatchObject([{ ImageId }]);
  });

  test('a deregistered image stays gone', async () => {
    const ImageId = await registerAs(gateway, sandboxUsers.tenant1, 'mine');
    await gateway.ec2.deregisterImage({ ImageId });
    expect((await gateway.ec2.describeImages({ ImageIds: [ImageId] })).Images).toEqual([]);
    await expectError(launch(gateway, ImageId), 'InvalidAMIID.NotFound');
  });

  test("not even the template's owner can change it through a stand-in", async () => {
    const admin = gateway.ec2As(sandboxUsers.admin);
    await expectError(admin.deregisterImage({ ImageId: UNKNOWN }), 'AuthFailure');
    await expectError(admin.modifyImageAttribute({ ImageId: ALIASED, Description: { Value: 'x' } }), 'AuthFailure');
  });
});

describe('under strict compatibility', () => {
  const gateway = useGateway({ sandbox: {}, config: { images, compatibility: 'strict' } });

  test('aliases work, the fallback is refused and one build is not found', async () => {
    const dryRun = (ImageId) => gateway.ec2.runInstances({ ImageId, MinCount: 1, MaxCount: 1, DryRun: true });
    await expectError(dryRun(ALIASED), 'DryRunOperation');
    await expectError(dryRun(UNKNOWN), 'UnsupportedOperation', /images\.fallback.*strict/);
    expect(await lookUp(gateway, CANONICAL, JAMMY.replace('*', '20230516'))).toEqual([]);
  });
});
