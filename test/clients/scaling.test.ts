import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { groupHandle } from '../autoscaling/support.ts';
import { eventually } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { vmOf, zonesByKind } from '../support/instances.ts';
import { openStack } from './terraform.ts';
import { installed, linesOf, SLOW, workplace, works } from './tools.ts';

const gateway = useGateway({ config: { scaling: { checkMs: 1000, confirmMs: 2000 } } });
let zones;

beforeAll(async () => {
  zones = await zonesByKind(gateway);
});

const groupCalled = (name) => groupHandle((action, input) => gateway.client('autoscaling')[action](input), name);

async function expectNothingLeft(name) {
  await groupCalled(name).until((group) => expect(group).toBeUndefined());
  const vms = await gateway.cloud.list('listVirtualMachines', { state: 'Present' });
  expect(vms.filter(({ tags }) => tags.some(({ value }) => value === name))).toEqual([]);
}

describe('a scaling group', SLOW, () => {
  it('is driven by boto3', async (test) => {
    const python = [installed('venv/bin/python'), 'python3'].find((each) => works(each, '-c', 'import boto3'));
    test.skip(!python, 'boto3 is not installed');
    const { run, name } = await workplace(gateway, test, { ZONE: zones.advancedWithGroups ?? zones.advanced });
    const output = await run(python, join(import.meta.dirname, 'scaling.py'));
    expect(linesOf(output)).toEqual(['1', '2', '2', '1', Array(5).fill('Successful').join(' ')]);
    await expectNothingLeft(name);
  });

  it('is driven by the AWS CLI', async (test) => {
    test.skip(!works('aws', '--version'), 'the AWS CLI is not installed');
    const { run, name, imageId, env } = await workplace(gateway, test);
    const aws = (line) => run('aws', '--endpoint-url', gateway.url, 'autoscaling', ...line.split(' '));
    const group = groupCalled(name);
    const [ofGroup, ofConfiguration] = [`--auto-scaling-group-name ${name}`, `--launch-configuration-name ${name}`];
    await aws(
      `create-launch-configuration ${ofConfiguration} --image-id ${imageId} --instance-type ${env.INSTANCE_TYPE}`,
    );
    test.onTestFinished(group.remove);
    await aws(
      `create-auto-scaling-group ${ofGroup} ${ofConfiguration} --min-size 0 --max-size 2 --availability-zones ${zones.basic ?? zones.advanced}`,
    );
    await aws(`set-desired-capacity ${ofGroup} --desired-capacity 2`);
    const ids = await group.settled(2);
    const query = `--query AutoScalingInstances[?AutoScalingGroupName=='${name}'].InstanceId`;
    expect(JSON.parse(await aws(`describe-auto-scaling-instances --page-size 1 ${query}`))).toEqual(ids);
    await expect(aws(`delete-auto-scaling-group ${ofGroup}`)).rejects.toThrow(/ResourceInUse/);
    await aws(`delete-auto-scaling-group ${ofGroup} --force-delete`);
    await expectNothingLeft(name);
    await aws(`delete-launch-configuration ${ofConfiguration}`);
  });

  it('is applied, planned empty, scaled, refreshed and destroyed by Terraform', async (test) => {
    test.skip(!zones.advanced, 'the cloud has no zone with VPCs');
    const stack = await openStack(gateway, test, 'scaling-group', { zone: zones.advanced });
    const group = groupCalled(stack.name);
    await stack.apply();
    const first = await group.settled(2);
    expect((await vmOf(gateway, first[0])).state).toBe('Running');
    expect((await stack.plan()).changes).toEqual([]);

    stack.set({ workers: 3, release: 2 });
    await stack.apply();
    await eventually(async () =>
      expect((await group.call('describeInstanceRefreshes')).InstanceRefreshes).toMatchObject([
        { Status: 'Successful' },
      ]),
    );
    await group.settled(3, first);
    expect((await stack.plan()).changes).toEqual([]);

    await stack.destroy();
    await expectNothingLeft(stack.name);
  });
});
