import { describe, expect, it } from 'vitest';
import { eventually, expectError, filters } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { describeInstance, instancesIn, launchRequest, terminate, untilState } from '../support/instances.ts';
import { makeGroup, makePublicSubnet, makeSubnet, makeVpc, rowOf, tcp, tierAcl } from '../support/networks.ts';
import { STRANGER } from '../support/routing.ts';

const ANSWER_MS = 3000;
const FOREVER_MS = 3_600_000;

const gateway = useGateway({ sandbox: {}, config: { operations: { answerMs: ANSWER_MS } } });

const rule = (GroupId, port) => ({ GroupId, IpPermissions: [tcp(port)] });
const admits = async (SubnetId, port) => (await tierAcl(gateway, SubnetId))('Ingress', STRANGER, port);

async function makeWebSubnet() {
  const { VpcId, SubnetId } = await makePublicSubnet(gateway);
  const GroupId = await makeGroup(gateway, VpcId, [tcp(22)]);
  const NetworkInterfaces = [{ DeviceIndex: 0, SubnetId, Groups: [GroupId], AssociatePublicIpAddress: true }];
  return { VpcId, SubnetId, GroupId, request: await launchRequest(gateway, { NetworkInterfaces }) };
}

async function run(request) {
  const [{ InstanceId }] = (await eventually(() => gateway.ec2.runInstances(request))).Instances;
  afterTest(() => terminate(gateway, InstanceId));
  return InstanceId;
}

describe('while a router boots', () => {
  it('every change to its VPC is answered, and is in force afterwards', async () => {
    const { ec2, sandbox } = gateway;
    const { VpcId, SubnetId, GroupId, request } = await makeWebSubnet();
    sandbox.routers.setBootMs(FOREVER_MS);
    afterTest(() => sandbox.routers.setBootMs(0));
    const first = await run(request);
    await eventually(async () => expect((await rowOf(gateway, 'listNetworks', SubnetId)).state).toBe('Implementing'));

    const [{ InstanceId: second }] = (await ec2.runInstances(request)).Instances;
    afterTest(() => terminate(gateway, second));
    await ec2.authorizeSecurityGroupIngress(rule(GroupId, 80));
    await ec2.revokeSecurityGroupIngress(rule(GroupId, 22));
    await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' });
    expect((await describeInstance(gateway, second)).State.Name).toBe('pending');

    sandbox.routers.setBootMs(0);
    sandbox.routers.finishBoots();
    for (const id of [first, second]) expect((await untilState(gateway, id, 'running')).PublicIpAddress).toBeDefined();
    expect([await admits(SubnetId, 80), await admits(SubnetId, 22)]).toEqual([true, false]);
  });
});

describe("while a running router's jobs hang", () => {
  const hangRouterJobs = () => {
    const commands = [
      'createNetworkACL',
      'deleteNetworkACL',
      'updateNetworkACLItem',
      'replaceNetworkACLList',
      'importNetworkACL',
      'disableStaticNat',
    ];
    for (const command of commands) gateway.sandbox.jobs.hang(command);
    afterTest(() => gateway.sandbox.jobs.reset());
    return () => gateway.sandbox.jobs.reset();
  };

  it('an authorize succeeds, and a revoke is not acknowledged until it is in force', async () => {
    const { ec2 } = gateway;
    const { SubnetId, GroupId, request } = await makeWebSubnet();
    await untilState(gateway, await run(request), 'running');
    const release = hangRouterJobs();
    await ec2.authorizeSecurityGroupIngress(rule(GroupId, 80));
    await expectError(ec2.revokeSecurityGroupIngress(rule(GroupId, 22)), 'Unavailable');
    await expectError(ec2.revokeSecurityGroupIngress(rule(GroupId, 22)), 'Unavailable');
    expect(await admits(SubnetId, 22)).toBe(true);

    release();
    await ec2.revokeSecurityGroupIngress(rule(GroupId, 22));
    expect([await admits(SubnetId, 80), await admits(SubnetId, 22)]).toEqual([true, false]);
    await expectError(ec2.revokeSecurityGroupIngress(rule(GroupId, 22)), 'InvalidPermission.NotFound');
  });

  it('the retry of a revoke takes away a rule that was authorized again meanwhile', async () => {
    const { ec2 } = gateway;
    const { SubnetId, GroupId, request } = await makeWebSubnet();
    await ec2.authorizeSecurityGroupIngress(rule(GroupId, 80));
    await untilState(gateway, await run(request), 'running');
    const both = { GroupId, IpPermissions: [tcp(22), tcp(80)] };
    const release = hangRouterJobs();
    await expectError(ec2.revokeSecurityGroupIngress(both), 'Unavailable');
    release();
    await ec2.authorizeSecurityGroupIngress(rule(GroupId, 22));
    await ec2.revokeSecurityGroupIngress(both);
    expect(await admits(SubnetId, 22)).toBe(false);
  });
});

describe('a launch whose tier is slow to be made', () => {
  it('gets a retryable error in time, and its retry makes one instance', async () => {
    const { VpcId, request } = await makeWebSubnet();
    const hung = gateway.sandbox.jobs.hang('createVPC');
    const once = { ...request, ClientToken: uniqueName('token') };
    await expectError(gateway.ec2.runInstances(once), 'Unavailable');
    hung.release();
    await untilState(gateway, await run(once), 'running');
    expect(instancesIn(await gateway.ec2.describeInstances({ Filters: filters({ 'vpc-id': VpcId }) }))).toHaveLength(1);
    expect((await gateway.cloud.list('listVPCs')).filter(({ name }) => name === VpcId)).toHaveLength(1);
  });

  it('finds its address in the part of a large subnet that was made meanwhile', async () => {
    const SubnetId = await makeSubnet(gateway, { VpcId: await makeVpc(gateway), CidrBlock: '10.0.0.0/16' });
    const request = await launchRequest(gateway, { SubnetId, PrivateIpAddress: '10.0.101.7' });
    const hung = gateway.sandbox.jobs.hang('createVPC');
    await expectError(gateway.ec2.runInstances(request), 'Unavailable');
    await eventually(async () => {
      const Filters = filters({ 'subnet-id': SubnetId });
      expect((await gateway.ec2.describeSubnets({ Filters })).Subnets[0].AvailableIpAddressCount).toBe(65_531);
    });
    hung.release();
    await eventually(async () => expect(await rowOf(gateway, 'listNetworks', SubnetId)).toBeDefined());
    expect(await untilState(gateway, await run(request), 'running')).toMatchObject({ PrivateIpAddress: '10.0.101.7' });
  });
});
