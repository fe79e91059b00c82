import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { expectError, tagsOf } from '../support/expect.ts';
import { startGateway, useGateway } from '../support/gateway.ts';
import { allowing, makePolicy, makeRole, policyText, SSM_CORE, trusting } from './support.ts';

const gateway = useGateway();
let iam;
beforeAll(() => void (iam = gateway.client('iam')));

test('a policy keeps five versions, and never numbers two alike', async () => {
  const { Arn: PolicyArn } = await makePolicy(iam);
  const add = async (SetAsDefault) =>
    (await iam.createPolicyVersion({ PolicyArn, PolicyDocument: allowing('new'), SetAsDefault })).PolicyVersion;
  for (const isDefault of [false, true, false, false]) await add(isDefault);
  await expectError(add(), 'LimitExceededException');
  await expectError(iam.deletePolicyVersion({ PolicyArn, VersionId: 'v3' }), 'DeleteConflictException');
  await iam.deletePolicyVersion({ PolicyArn, VersionId: 'v5' });
  expect((await add()).VersionId).toBe('v6');
  await iam.setDefaultPolicyVersion({ PolicyArn, VersionId: 'v1' });

  const { Versions } = await iam.listPolicyVersions({ PolicyArn });
  expect(Versions.map((each) => each.VersionId + (each.IsDefaultVersion ? '*' : ''))).toEqual([
    'v6',
    'v4',
    'v3',
    'v2',
    'v1*',
  ]);
  const { PolicyVersion } = await iam.getPolicyVersion({ PolicyArn, VersionId: 'v1' });
  expect(decodeURIComponent(PolicyVersion.Document)).toBe(allowing('s3:GetObject'));
  await expectError(iam.deletePolicy({ PolicyArn }), 'DeleteConflictException');
});

test('a policy counts its uses, and outlives them', async () => {
  const { Arn: PolicyArn } = await makePolicy(iam, { Path: '/used/', Description: 'd' });
  const [{ RoleName }, bounded] = [await makeRole(iam), await makeRole(iam, { PermissionsBoundary: PolicyArn })];
  await iam.attachRolePolicy({ RoleName, PolicyArn });
  await iam.attachRolePolicy({ RoleName, PolicyArn });
  await iam.tagPolicy({ PolicyArn, Tags: ['a', 'A'].map((Key) => ({ Key, Value: '' })) });
  await iam.untagPolicy({ PolicyArn, TagKeys: ['a'] });
  const { Policy } = await iam.getPolicy({ PolicyArn });
  expect(Policy).toMatchObject({ Description: 'd', AttachmentCount: 1, PermissionsBoundaryUsageCount: 1 });
  expect(Object.keys(tagsOf(Policy.Tags))).toEqual(['A', 'aws:cloudstack:permissions']);
  const users = await iam.listEntitiesForPolicy({ PolicyArn, PolicyUsageFilter: 'PermissionsPolicy' });
  expect(users).toMatchObject({ PolicyRoles: [{ RoleName }], PolicyUsers: [], PolicyGroups: [] });
  expect((await iam.listPolicies({ Scope: 'Local', OnlyAttached: true })).Policies).toMatchObject([{ Arn: PolicyArn }]);
  await expectError(iam.getPolicy({ PolicyArn: PolicyArn.replace('/used', '') }), 'NoSuchEntityException');

  await iam.detachRolePolicy({ RoleName, PolicyArn });
  await expectError(iam.deletePolicy({ PolicyArn }), 'DeleteConflictException');
  await iam.deleteRole({ RoleName: bounded.RoleName });
  await iam.deletePolicy({ PolicyArn });
  await expectError(iam.attachRolePolicy({ RoleName, PolicyArn }), 'NoSuchEntityException');
});

test("AWS's policies attach, can be looked up, allow nothing and cannot be changed", async () => {
  const { RoleName } = await makeRole(iam);
  const PolicyArn = 'arn:aws:iam::aws:policy/service-role/SomethingRare';
  await iam.attachRolePolicy({ RoleName, PolicyArn });
  expect((await iam.listAttachedRolePolicies({ RoleName })).AttachedPolicies).toEqual([
    { PolicyName: 'SomethingRare', PolicyArn },
  ]);
  const listed = (await iam.listPolicies({ Scope: 'AWS' })).Policies.map(({ Arn }) => Arn);
  expect(listed).toEqual(expect.arrayContaining([PolicyArn, SSM_CORE]));

  const { Policy } = await iam.getPolicy({ PolicyArn });
  expect(Policy).toMatchObject({ Path: '/service-role/', AttachmentCount: 1 });
  const { PolicyVersion } = await iam.getPolicyVersion({ PolicyArn, VersionId: Policy.DefaultVersionId });
  const PolicyDocument = decodeURIComponent(PolicyVersion.Document);
  expect(JSON.parse(PolicyDocument).Statement).toEqual([{ Effect: 'Allow', NotAction: '*', Resource: '*' }]);
  await makePolicy(iam, { PolicyDocument });
  await expectError(iam.deletePolicy({ PolicyArn }), 'AccessDenied');
  await expectError(iam.getPolicy({ PolicyArn: 'arn:aws:s3:::a-bucket-name' }), 'InvalidInputException');
});

test('a role takes 20 policies', async () => {
  const { RoleName } = await makeRole(iam);
  const attach = (index) => iam.attachRolePolicy({ RoleName, PolicyArn: SSM_CORE + index });
  const outcomes = await Promise.allSettled(Array.from({ length: 21 }, (_, index) => attach(index)));
  expect(outcomes.flatMap(({ reason }) => reason?.name ?? [])).toEqual(['LimitExceededException']);
});

test.each([
  '[]',
  '{"Version":"2020-01-01","Statement":{"Effect":"Allow","Action":"*","Resource":"*"}}',
  policyText([]),
  policyText([{ Effect: 'Maybe', Action: '*', Resource: '*' }]),
  policyText([{ Effect: 'Allow', Action: '*' }]),
  trusting('ec2.amazonaws.com'),
])('refuses malformed policy %#', async (PolicyDocument) => {
  await expectError(makePolicy(iam, { PolicyDocument }), 'MalformedPolicyDocumentException');
});

test('under strict compatibility nothing can be made, and listings still answer', async () => {
  const strict = await startGateway({ config: { compatibility: 'strict' } });
  onTestFinished(() => strict.close());
  const client = strict.client('iam');
  await expectError(makeRole(client), 'UnsupportedOperation', /grants and denies nothing/);
  await expectError(makePolicy(client), 'UnsupportedOperation', /compatibility is strict/);
  await expectError(client.createInstanceProfile({ InstanceProfileName: 'p' }), 'UnsupportedOperation');
  expect((await client.listRoles({})).Roles).toEqual([]);
  await expectError(client.deleteRole({ RoleName: 'left-over' }), 'NoSuchEntityException');
});
