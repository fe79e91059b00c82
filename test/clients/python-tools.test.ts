import { existsSync } from 'node:fs';
import { copyFile, mkdir, readFile, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { eventually, filters, tagged, tagsOf } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { describeInstance, launch, untilState, vmOf } from '../support/instances.ts';
import { makeGroup, makePublicSubnet, rowOf, tcp } from '../support/networks.ts';
import { cloudTemplate, cloudVolume, makeImage, makeSnapshot, makeVolume, snapshotsIn } from '../support/storage.ts';
import { instancesWhere } from './leftovers.ts';
import { example, installed, SLOW, workplace } from './tools.ts';

const gateway = useGateway();

const where = (byName) => ({ Filters: filters(byName) });

async function ansible(test) {
  test.skip(!existsSync(installed('venv/bin/ansible-playbook')), 'Ansible is not installed');
  const { run, name } = await workplace(gateway, test);
  const play = (book, ...flags) => run(installed('venv/bin/ansible-playbook'), example(`ansible/${book}`), ...flags);
  return { name, play };
}

/** The plugin's own playbooks, without the wait for SSH at the end of create.yml: no guest boots here. */
async function writeScenario({ home, run }) {
  const locate = 'import molecule_plugins.ec2 as plugin; print(plugin.__path__[0])';
  const plugin = (await run(installed('venv/bin/python'), '-c', locate)).trim();
  const templates = join(plugin, 'cookiecutter/{{cookiecutter.molecule_directory}}/{{cookiecutter.scenario_name}}');
  const scenario = join(home, 'molecule/default');
  await mkdir(scenario, { recursive: true });
  await copyFile(example('molecule/molecule.yml'), join(scenario, 'molecule.yml'));
  for (const book of ['create.yml', 'destroy.yml']) {
    const template = await readFile(join(templates, book), 'utf8');
    const text = template.replace(/\{%-? (end)?raw -?%\}/g, '').replace(/ *- name: Start SSH pollers.*/s, '');
    expect(text).not.toContain('wait_for');
    await writeFile(join(scenario, book), text);
  }
}

describe.concurrent('Ansible and Molecule', SLOW, () => {
  it('Ansible builds a VPC, changes nothing on a second run, and removes it', async (test) => {
    const { ec2 } = gateway;
    const { name, play } = await ansible(test);

    expect(await play('network.yml')).toMatch(/ok=6 +changed=6 /);
    expect(await play('network.yml')).toMatch(/ok=6 +changed=0 /);
    const [{ VpcId, DhcpOptionsId }] = (await ec2.describeVpcs(where({ 'tag:Name': name }))).Vpcs;
    const attached = where({ 'attachment.vpc-id': VpcId });
    const [{ InternetGatewayId }] = (await ec2.describeInternetGateways(attached)).InternetGateways;
    const [table] = (await ec2.describeRouteTables(where({ 'route.gateway-id': InternetGatewayId }))).RouteTables;
    expect(table.Associations).toMatchObject([{ SubnetId: expect.any(String) }]);
    expect((await ec2.describeVpnGateways(attached)).VpnGateways).toHaveLength(1);
    const ownOptions = where({ 'dhcp-options-id': DhcpOptionsId, value: `${name}.example` });
    expect((await ec2.describeDhcpOptions(ownOptions)).DhcpOptions).toHaveLength(1);

    expect(await play('delete-network.yml')).toMatch(/ok=7 +changed=6 /);
    expect((await ec2.describeVpcs(where({ 'vpc-id': VpcId }))).Vpcs).toEqual([]);
    expect((await ec2.describeDhcpOptions(ownOptions)).DhcpOptions).toEqual([]);
    await eventually(async () => expect(await rowOf(gateway, 'listVPCs', VpcId)).toBeUndefined());
  });

  it('Ansible removes an image with its snapshots', async (test) => {
    const { play } = await ansible(test);
    const image = await makeImage(gateway, await launch(gateway, {}, test.onTestFinished), {}, test.onTestFinished);

    expect(await play('delete-image.yml', '--extra-vars', `image_id=${image.ImageId}`)).toMatch(/ok=1 +changed=1 /);

    expect((await gateway.ec2.describeSnapshots(where({ 'snapshot-id': snapshotsIn(image) }))).Snapshots).toEqual([]);
    await eventually(async () => expect(await cloudTemplate(gateway, image.Name)).toBeUndefined());
  });

  it("Molecule's ec2 plugin creates and destroys an instance with its group", async (test) => {
    test.skip(!existsSync(installed('venv/bin/molecule')), 'Molecule is not installed');
    const { SubnetId, VpcId } = await makePublicSubnet(gateway, test.onTestFinished);
    const PATH = [installed('venv/bin'), process.env.PATH].join(delimiter);
    const place = await workplace(gateway, test, { PATH, SUBNET_ID: SubnetId });
    // Ansible would keep its background jobs in this home, and look for them in the user's real one.
    place.env.ANSIBLE_ASYNC_DIR = join(place.home, 'async');
    await writeScenario(place);

    await place.run('molecule', 'create');
    const [instance] = await instancesWhere(gateway, { 'tag:instance': place.name });
    expect(instance).toMatchObject({ SubnetId, SecurityGroups: [{ GroupName: expect.stringMatching(/^molecule-/) }] });
    expect(await vmOf(gateway, instance.InstanceId)).toMatchObject({ publicip: instance.PublicIpAddress });

    await place.run('molecule', 'destroy');
    expect(await vmOf(gateway, instance.InstanceId)).toBeUndefined();
    const { SecurityGroups } = await gateway.ec2.describeSecurityGroups(where({ 'vpc-id': VpcId }));
    expect(SecurityGroups).toMatchObject([{ GroupName: 'default' }]);
  });
});

it('Cloud Custodian acts on what its policies match, and on nothing else', SLOW, async (test) => {
  test.skip(!existsSync(installed('custodian/bin/custodian')), 'Cloud Custodian is not installed');
  const { ec2 } = gateway;
  const { run, home } = await workplace(gateway, test);
  const unowned = await launch(gateway);
  const owned = await launch(gateway, { TagSpecifications: tagged('instance', { Owner: 'web team' }) });
  const GroupId = await makeGroup(gateway, undefined, [tcp(22), tcp(443)]);
  const { VolumeId } = await makeVolume(gateway);
  const { SnapshotId } = await makeSnapshot(gateway, owned.BlockDeviceMappings[0].Ebs.VolumeId);
  const Resources = [unowned.InstanceId, owned.InstanceId, GroupId, VolumeId, SnapshotId];
  await ec2.createTags({ Resources, Tags: [{ Key: 'Custodian', Value: 'managed' }] });

  await run(installed('custodian/bin/custodian'), 'run', '--output-dir', 'out', example('custodian/policies.yml'));

  expect(tagsOf((await untilState(gateway, unowned.InstanceId, 'stopped')).Tags).StoppedBy).toBe('custodian');
  expect((await describeInstance(gateway, owned.InstanceId)).State.Name).toBe('running');
  const [group] = (await ec2.describeSecurityGroups({ GroupIds: [GroupId] })).SecurityGroups;
  expect(group.IpPermissions).toMatchObject([{ FromPort: 443 }]);
  await eventually(async () => expect(await cloudVolume(gateway, VolumeId)).toBeUndefined());
  expect((await ec2.describeSnapshots(where({ 'snapshot-id': SnapshotId }))).Snapshots).toEqual([]);
  const report = await readFile(join(home, 'out/report-vpcs-without-flow-logs/resources.json'), 'utf8');
  expect(report).toContain(owned.VpcId);
});
