import { describe, expect, test } from 'vitest';
import { filters } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { makeGroup, makeSubnet, makeVpc, tcp } from '../support/networks.ts';

const RACERS = 8;

const gateway = useGateway({ sandbox: { jobMs: 1 } });
const never = () => {};
const upTo = (length) => Array.from({ length }, (_, index) => index);

/** Sends all at once, when there is room for one more. Gives the code with which the others were refused. */
async function race(send) {
  const outcomes = await Promise.allSettled(upTo(RACERS).map(send));
  const codes = outcomes.flatMap(({ reason }) => reason?.name ?? []);
  expect(codes).toEqual(Array(RACERS - 1).fill(codes[0]));
  return codes[0];
}

describe('of requests that race for the last place, one gets it', () => {
  test.for(['created', 'default'])('among the rules of a group in a %s VPC', async (origin) => {
    const { ec2 } = gateway;
    const VpcId = origin === 'created' ? await makeVpc(gateway, undefined, never) : undefined;
    const GroupId = await makeGroup(gateway, VpcId, [], never);
    const authorize = (ports) =>
      ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: ports.map((port) => tcp(port)) });
    const count = async () =>
      (await ec2.describeSecurityGroupRules({ Filters: filters({ 'group-id': GroupId }) })).SecurityGroupRules.length;
    const IpRanges = upTo(499 - (await count())).map((n) => ({ CidrIp: `10.${n >> 8}.${n % 256}.1/32` }));
    await ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [{ ...tcp(22), IpRanges }] });
    expect(await race((n) => authorize([2000 + n]))).toBe('RulesPerSecurityGroupLimitExceeded');
    expect(await count()).toBe(500);
  });

  test('among the entries of a network ACL', async () => {
    const { ec2 } = gateway;
    const { NetworkAclId } = (await ec2.createNetworkAcl({ VpcId: await makeVpc(gateway, undefined, never) }))
      .NetworkAcl;
    const entry = { NetworkAclId, Egress: false, Protocol: '-1', RuleAction: 'allow', CidrBlock: '0.0.0.0/0' };
    const add = (RuleNumber) => ec2.createNetworkAclEntry({ ...entry, RuleNumber });
    await Promise.all(upTo(39).map((n) => add(1 + n)));
    expect(await race((n) => add(100 + n))).toBe('NetworkAclEntryLimitExceeded');
  });

  test('among the tags of a resource', async () => {
    const { ec2 } = gateway;
    const { VolumeId } = await ec2.createVolume({ AvailabilityZone: 'us-east-1a', Size: 1 });
    const add = (keys) =>
      ec2.createTags({ Resources: [VolumeId], Tags: keys.map((n) => ({ Key: `k${n}`, Value: 'v' })) });
    await add(upTo(49));
    expect(await race((n) => add([100 + n]))).toBe('TagLimitExceeded');
  });

  test('among the addresses of an interface', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway, undefined, never);
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' }, never);
    const { NetworkInterfaceId } = (await ec2.createNetworkInterface({ SubnetId, SecondaryPrivateIpAddressCount: 9 }))
      .NetworkInterface;
    const assign = () => ec2.assignPrivateIpAddresses({ NetworkInterfaceId, SecondaryPrivateIpAddressCount: 1 });
    expect(await race(assign)).toBe('PrivateIpAddressLimitExceeded');
  });

  test('among the versions of a policy', async () => {
    const iam = gateway.client('iam');
    const PolicyDocument = JSON.stringify({
      Version: '2012-10-17',
      Statement: [{ Effect: 'Allow', Action: '*', Resource: '*' }],
    });
    const PolicyArn = (await iam.createPolicy({ PolicyName: 'raced', PolicyDocument })).Policy.Arn;
    const add = () => iam.createPolicyVersion({ PolicyArn, PolicyDocument });
    await Promise.all(upTo(3).map(add));
    expect(await race(add)).toMatch(/^LimitExceeded/);
  });

  test('for a range, or for a name', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway, undefined, never);
    expect(await race((n) => ec2.createSubnet({ VpcId, CidrBlock: `10.0.0.0/${20 + n}` }))).toBe(
      'InvalidSubnet.Conflict',
    );
    const group = (n) => ec2.createSecurityGroup({ VpcId, GroupName: 'raced', Description: `try ${n}` });
    expect(await race(group)).toBe('InvalidGroup.Duplicate');
    const template = () =>
      ec2.createLaunchTemplate({ LaunchTemplateName: 'raced', LaunchTemplateData: { KeyName: 'key' } });
    expect(await race(template)).toBe('InvalidLaunchTemplateName.AlreadyExistsException');
  });
});
