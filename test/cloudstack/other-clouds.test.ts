import { expect, test } from 'vitest';
import { watchedGateway } from '../cli/watched-gateway.ts';
import { eventually } from '../support/expect.ts';
import { launchRequest, untilState } from '../support/instances.ts';
import { makePublicSubnet } from '../support/networks.ts';

// What EC2 clients get from clouds that are not the stock one.

const keep = () => {};

test('a launch outlasts a draining 4.20 management server', async () => {
  const gateway = await watchedGateway({ sandbox: { version: '4.20.1.0' } });
  const { ec2, sandbox, metric } = gateway;
  const deploy = sandbox.jobs.hang('deployVirtualMachine');
  const [{ InstanceId }] = (await ec2.runInstances(await launchRequest(gateway))).Instances;
  sandbox.setDraining(true);
  deploy.release();
  await eventually(async () => expect(await metric('operations{kind="vpc-routers",state="retrying"}')).toBe(1));
  sandbox.setDraining(false);
  await untilState(gateway, InstanceId, 'running');
});

test('addresses and VPN listings work when default.page.size is 10', async () => {
  const { ec2 } = await watchedGateway({ sandbox: { settings: { 'default.page.size': '10' } } });
  expect((await ec2.allocateAddress({ Domain: 'vpc' })).PublicIp).toMatch(/^[\d.]+$/);
  expect((await ec2.describeVpnConnections({})).VpnConnections).toEqual([]);
});

test('an address that was taken off its instance in CloudStack is counted as drift', async () => {
  const gateway = await watchedGateway({ config: { operations: { reconcileMs: 200 } } });
  const { SubnetId } = await makePublicSubnet(gateway, keep);
  const NetworkInterfaces = [{ DeviceIndex: 0, SubnetId, AssociatePublicIpAddress: true }];
  const [{ InstanceId }] = (await gateway.ec2.runInstances(await launchRequest(gateway, { NetworkInterfaces })))
    .Instances;
  await untilState(gateway, InstanceId, 'running');
  const [{ id }] = await gateway.cloud.list('listPublicIpAddresses', { isstaticnat: true });
  await gateway.cloud.call('disableStaticNat', { ipaddressid: id });
  await eventually(async () => expect(await gateway.metric('drift_total{kind="address"}')).toBeGreaterThan(0));
});

test('a Basic zone takes launches where CloudStack does not list its range', async () => {
  const gateway = await watchedGateway({ sandbox: { version: '4.20.1.0', zones: ['basic'] } });
  const [{ InstanceId, SubnetId }] = (await gateway.ec2.runInstances(await launchRequest(gateway))).Instances;
  await untilState(gateway, InstanceId, 'running');
  expect((await gateway.ec2.describeSubnets({ SubnetIds: [SubnetId] })).Subnets).toMatchObject([
    {
      CidrBlock: '192.0.2.0/24',
      DefaultForAz: true,
      Tags: [{ Key: 'aws:cloudstack:address-range', Value: 'unknown' }],
    },
  ]);
});
