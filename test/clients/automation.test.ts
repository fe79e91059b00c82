import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, it, vi } from 'vitest';
import { parse, stringify } from 'yaml';
import { filters, tagged, tagsOf } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { INSTANCE_TYPE, launch, vmOf } from '../support/instances.ts';
import { rowOf } from '../support/networks.ts';
import { cloudTemplate } from '../support/storage.ts';
import { instancesWhere, sweep } from './leftovers.ts';
import { example, installed, publicKey, SLOW, workplace, works } from './tools.ts';

const gateway = useGateway();

const groupNames = async () => (await gateway.cloud.list('listSecurityGroups')).map(({ name }) => name);
const keyNames = async () => (await gateway.cloud.list('listSSHKeyPairs')).map(({ name }) => name);

/** Starts Prometheus on a free port, and gives its URL. */
async function startPrometheus({ home, env }, config, { onTestFinished }) {
  await writeFile(join(home, 'prometheus.yml'), stringify(config));
  const flags = ['--config.file=prometheus.yml', '--storage.tsdb.path=data', '--web.listen-address=127.0.0.1:0'];
  const server = spawn('prometheus', flags, { cwd: home, env });
  const exit = once(server, 'exit');
  onTestFinished(() => server.kill() && exit);
  for await (const line of createInterface(server.stderr)) {
    const address = /Listening on.* address=(\S+)/.exec(line)?.[1];
    if (address) return `http://${address}`;
  }
  throw new Error('Prometheus ended before it listened');
}

describe.concurrent('automation', SLOW, () => {
  it('Ansible converges, changes nothing on a second run, takes inventory and cleans up', async (test) => {
    test.skip(!existsSync(installed('venv/bin/ansible-playbook')), 'Ansible is not installed');
    const { run, name } = await workplace(gateway, test, { PUBLIC_KEY: publicKey() });
    test.onTestFinished(() => sweep(gateway, name));
    const play = (book) => run(installed('venv/bin/ansible-playbook'), example(`ansible/${book}`));

    expect(await play('create.yml')).toMatch(/ok=4 +changed=4 /);
    expect(await play('create.yml')).toMatch(/ok=4 +changed=0 /);
    const [instance] = await instancesWhere(gateway, { 'tag:Name': name });
    expect(instance).toMatchObject({
      State: { Name: 'running' },
      KeyName: name,
      SecurityGroups: [{ GroupName: name }],
    });
    const { Ebs } = instance.BlockDeviceMappings.find(({ DeviceName }) => DeviceName === '/dev/sdf');
    const vm = await vmOf(gateway, instance.InstanceId);
    expect(await rowOf(gateway, 'listVolumes', Ebs.VolumeId)).toMatchObject({ virtualmachineid: vm.id });

    const source = example('ansible/inventory.aws_ec2.yml');
    const inventory = JSON.parse(await run(installed('venv/bin/ansible-inventory'), '--list', '--inventory', source));
    expect(JSON.stringify(inventory.role_web.hosts)).toContain(name);
    expect(JSON.stringify(inventory._meta.hostvars[name])).toContain(instance.InstanceId);

    expect(await play('delete.yml')).toMatch(/ok=3 +changed=3 /);
    expect(await vmOf(gateway, instance.InstanceId)).toBeUndefined();
    expect(await rowOf(gateway, 'listVolumes', Ebs.VolumeId)).toBeUndefined();
    expect([...(await groupNames()), ...(await keyNames())]).not.toContain(name);
  });

  it('Packer builds an image that launches, and cleans up', async (test) => {
    test.skip(!works('packer', 'version'), 'Packer is not installed');
    const { ec2 } = gateway;
    const { run, name } = await workplace(gateway, test);
    test.onTestFinished(() => sweep(gateway, name));

    const output = await run('packer', 'build', '-color=false', example('packer/image.pkr.hcl'));

    const [image] = (await ec2.describeImages({ Owners: ['self'], Filters: filters({ name }) })).Images;
    test.onTestFinished(() => ec2.deregisterImage({ ImageId: image.ImageId, DeleteAssociatedSnapshots: true }));
    expect(output).toContain(`us-east-1: ${image.ImageId}`);
    expect(output).not.toMatch(/error/i);
    expect([image.State, image.Description]).toEqual(['available', 'Built by Packer']);
    // The `amazon` plugin of later releases also gives the image its run tags.
    expect({ Name: name, ...tagsOf(image.Tags) }).toEqual({ Name: name, Role: 'web' });
    const [builder] = await instancesWhere(gateway, { 'tag:Name': name });
    expect(await vmOf(gateway, builder.InstanceId)).toBeUndefined();
    const temporary = output.match(/packer_[\w-]+/g);
    expect([...(await groupNames()), ...(await keyNames())].filter((each) => temporary.includes(each))).toEqual([]);

    const { InstanceId } = await launch(gateway, { ImageId: image.ImageId }, test.onTestFinished);
    const template = await cloudTemplate(gateway, name);
    expect(await vmOf(gateway, InstanceId)).toMatchObject({ state: 'Running', templateid: template.id });
  });

  it('Prometheus discovers an instance with its tags', async (test) => {
    test.skip(!works('prometheus', '--version'), 'Prometheus is not installed');
    const place = await workplace(gateway, test);
    const TagSpecifications = tagged('instance', { Name: place.name, Role: 'db' });
    const instance = await launch(gateway, { TagSpecifications }, test.onTestFinished);
    const config = parse(await readFile(example('prometheus/prometheus.yml'), 'utf8'));
    const [job] = config.scrape_configs;
    job.ec2_sd_configs[0].endpoint = gateway.url;
    // The instances' addresses are not ours to scrape, so every target is turned to the gateway's health check.
    job.relabel_configs.push({ target_label: '__address__', replacement: new URL(gateway.url).host });
    job.metrics_path = '/healthz';

    const prometheus = await startPrometheus(place, config, test);

    const target = await vi.waitUntil(
      async () => {
        const response = await fetch(`${prometheus}/api/v1/targets`);
        const targets = response.ok ? (await response.json()).data.activeTargets : [];
        return targets.find(({ labels }) => labels.instance === place.name);
      },
      { timeout: 120_000, interval: 500 },
    );
    expect(target.labels).toMatchObject({ role: 'db', zone: instance.Placement.AvailabilityZone });
    expect(target.discoveredLabels).toMatchObject({
      __meta_ec2_private_ip: instance.PrivateIpAddress,
      __meta_ec2_instance_id: instance.InstanceId,
      __meta_ec2_instance_type: INSTANCE_TYPE,
      __meta_ec2_vpc_id: instance.VpcId,
      __meta_ec2_primary_subnet_id: instance.SubnetId,
    });
  });
});
