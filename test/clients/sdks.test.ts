import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { eventually } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { INSTANCE_TYPE, vmOf } from '../support/instances.ts';
import { rowOf } from '../support/networks.ts';
import { instancesWhere, sweep } from './leftovers.ts';
import { awsCliFolder, DEBIAN_PYTHON, example, installed, linesOf, SLOW, workplace, works } from './tools.ts';

const gateway = useGateway();

const cliFolder = awsCliFolder();

/** With the flags of .ci/install-clients, so that only the example itself may need compiling. */
const buildGo = () =>
  promisify(execFile)('go', ['build', '-gcflags=all=-N -l', '-ldflags=-s -w', '-o', installed('go-life-cycle')], {
    cwd: example('go'),
    env: { ...process.env, GOPROXY: 'off', GOTOOLCHAIN: 'local' },
  });

const SDKS = [
  {
    tool: 'AWS CLI v2',
    isInstalled: cliFolder !== undefined,
    env: { PATH: cliFolder + delimiter + process.env.PATH },
    command: [example('aws-cli/life-cycle.sh')],
  },
  {
    tool: 'boto3',
    isInstalled: works(installed('venv/bin/python'), '-c', 'import boto3'),
    command: [installed('venv/bin/python'), example('boto3/life_cycle.py')],
  },
  {
    tool: 'boto 2',
    isInstalled: works(DEBIAN_PYTHON, '-c', 'import boto'),
    command: [DEBIAN_PYTHON, example('boto2/life_cycle.py')],
  },
  { tool: 'SDK for JavaScript', isInstalled: true, command: [process.execPath, example('javascript/life-cycle.js')] },
  {
    tool: 'SDK for Go',
    isInstalled: existsSync(installed('go-life-cycle')) && works('go', 'version'),
    prepare: buildGo,
    command: [installed('go-life-cycle')],
  },
  {
    tool: 'SDK for Java',
    isInstalled: existsSync(installed('java')) && works('javac', '-version'),
    command: ['java', '-XX:TieredStopAtLevel=1', '-cp', installed('java/*'), example('java/LifeCycle.java')],
  },
];

describe.concurrent('the life cycle of a key pair, an instance and a volume', SLOW, () => {
  it.for(SDKS)('$tool', async ({ tool, isInstalled, env, prepare, command }, test) => {
    test.skip(!isInstalled, `${tool} is not installed`);
    await prepare?.();
    const { run, name, imageId } = await workplace(gateway, test, env);
    test.onTestFinished(() => sweep(gateway, name));

    const output = await run(...command);

    const [instance] = await instancesWhere(gateway, { 'tag:Name': name });
    const [id, volumeId] = [instance.InstanceId, output.match(/vol-\w+/)[0]];
    expect(linesOf(output)).toEqual([
      `image ${imageId} available`,
      `key ${name}`,
      `instance ${id} running`,
      `volume ${volumeId} on ${id} as /dev/sdf`,
      `instance ${id} stopped`,
      `instance ${id} running`,
      `instance ${id} terminated`,
    ]);
    expect(instance).toMatchObject({ KeyName: name, InstanceType: INSTANCE_TYPE, State: { Name: 'terminated' } });
    expect(await vmOf(gateway, id)).toBeUndefined();
    expect(await gateway.cloud.list('listSSHKeyPairs', { name })).toEqual([]);
    await eventually(async () => expect(await rowOf(gateway, 'listVolumes', volumeId)).toBeUndefined());
  });
});

it.concurrent('Libcloud lists, creates, reboots and destroys', SLOW, async (test) => {
  test.skip(!works(DEBIAN_PYTHON, '-c', 'import libcloud'), 'Libcloud is not installed');
  const { run, name } = await workplace(gateway, test);
  test.onTestFinished(() => sweep(gateway, name));

  const output = await run(DEBIAN_PYTHON, example('libcloud/nodes.py'));

  const { AvailabilityZones } = await gateway.ec2.describeAvailabilityZones({});
  const [{ InstanceId }] = await instancesWhere(gateway, { 'tag:Name': name });
  expect(linesOf(output)).toEqual([
    `locations ${AvailabilityZones.map(({ ZoneName }) => ZoneName).join(' ')}`,
    `node ${InstanceId} ${name} running`,
    'rebooted True',
    `node ${InstanceId} ${name} running`,
    'destroyed True',
    `node ${InstanceId} ${name} terminated`,
  ]);
  expect(await vmOf(gateway, InstanceId)).toBeUndefined();
});
