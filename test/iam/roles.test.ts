import { beforeAll, expect, test } from 'vitest';
import { expectError, tagsOf } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { allowing, makeRole, SSM_CORE, trusting } from './support.ts';

const gateway = useGateway();
let iam;
beforeAll(() => void (iam = gateway.client('iam')));

const DISCLOSED = { 'aws:cloudstack:permissions': 'none' };

test('a role reads back as it was written, and says that it grants nothing', async () => {
  const { Account } = await gateway.client('sts').getCallerIdentity({});
  const trust = trusting('a+b %2F é');
  const request = { Path: '/apps/', Description: 'web', MaxSessionDuration: 7200 };
  const created = await makeRole(iam, {
    ...request,
    RoleName: 'Web',
    AssumeRolePolicyDocument: trust,
    PermissionsBoundary: SSM_CORE,
    Tags: [{ Key: 'team', Value: '' }],
  });
  const { Role } = await iam.getRole({ RoleName: 'wEB' });
  expect(Role).toEqual(created);
  expect(Role).toMatchObject({
    ...request,
    RoleName: 'Web',
    RoleId: expect.stringMatching(/^AROA[A-Z2-7]{17}$/),
    Arn: `arn:aws:iam::${Account}:role/apps/Web`,
    PermissionsBoundary: { PermissionsBoundaryArn: SSM_CORE },
  });
  expect(decodeURIComponent(Role.AssumeRolePolicyDocument)).toBe(trust);
  expect(tagsOf(Role.Tags)).toEqual({ team: '', ...DISCLOSED });
  await expectError(makeRole(iam, { RoleName: 'WEB' }), 'EntityAlreadyExistsException');
});

test('each update changes only what it names', async () => {
  const { RoleName } = await makeRole(iam, { Description: 'first', PermissionsBoundary: SSM_CORE });
  const read = async () => (await iam.getRole({ RoleName })).Role;
  await iam.updateRole({ RoleName, MaxSessionDuration: 43_200 });
  await iam.updateAssumeRolePolicy({ RoleName, PolicyDocument: trusting('other') });
  expect(await read()).toMatchObject({
    Description: 'first',
    MaxSessionDuration: 43_200,
    AssumeRolePolicyDocument: encodeURIComponent(trusting('other')),
  });
  await iam.updateRoleDescription({ RoleName, Description: '' });
  await iam.deleteRolePermissionsBoundary({ RoleName });
  const { Description, PermissionsBoundary, MaxSessionDuration } = await read();
  expect([Description, PermissionsBoundary, MaxSessionDuration]).toEqual([undefined, undefined, 43_200]);
});

test("a role's tag keys ignore case, and number 50 at most", async () => {
  const { RoleName } = await makeRole(iam, { Tags: ['a', 'b'].map((Key) => ({ Key, Value: '1' })) });
  await iam.tagRole({ RoleName, Tags: [{ Key: 'A', Value: '2' }] });
  await iam.untagRole({ RoleName, TagKeys: ['B'] });
  expect(tagsOf((await iam.listRoleTags({ RoleName })).Tags)).toEqual({ A: '2', ...DISCLOSED });
  const Tags = Array.from({ length: 50 }, (_, index) => ({ Key: `k${index}`, Value: '' }));
  await expectError(iam.tagRole({ RoleName, Tags }), 'LimitExceededException');
  await expectError(iam.untagRole({ RoleName, TagKeys: Object.keys(DISCLOSED) }), 'InvalidInputException');
});

test.each([
  [{ RoleName: 'a b' }, 'ValidationError'],
  [{ RoleName: 'r'.repeat(65) }, 'ValidationError'],
  [{ Path: 'apps' }, 'ValidationError'],
  [{ MaxSessionDuration: 60 }, 'ValidationError'],
  [{ Description: 'd'.repeat(1001) }, 'ValidationError'],
  [{ AssumeRolePolicyDocument: '{' }, 'MalformedPolicyDocumentException'],
  [{ AssumeRolePolicyDocument: allowing('*') }, 'MalformedPolicyDocumentException'],
  [{ AssumeRolePolicyDocument: trusting('s'.repeat(5000)) }, 'LimitExceededException'],
  [{ PermissionsBoundary: 'arn:aws:iam::123456789012:policy/none' }, 'NoSuchEntityException'],
  [{ Tags: ['a', 'A'].map((Key) => ({ Key, Value: '' })) }, 'InvalidInputException'],
])('refuses role %#, and stores nothing', async (request, code) => {
  await expectError(makeRole(iam, { RoleName: 'refused', ...request }), code);
  await expectError(iam.getRole({ RoleName: 'refused' }), 'NoSuchEntityException');
});

test("a role's inline policies share one size limit, which ignores white space", async () => {
  const { RoleName } = await makeRole(iam);
  const put = (PolicyName, PolicyDocument) => iam.putRolePolicy({ RoleName, PolicyName, PolicyDocument });
  const large = allowing('a'.repeat(6000));
  await put('one', large);
  await put('one', large + ' '.repeat(100_000));
  await expectError(put('two', large), 'LimitExceededException');
  await put('two', allowing('s3:*'));
  expect((await iam.listRolePolicies({ RoleName })).PolicyNames).toEqual(['one', 'two']);
  const { PolicyDocument } = await iam.getRolePolicy({ RoleName, PolicyName: 'one' });
  expect(JSON.parse(decodeURIComponent(PolicyDocument))).toEqual(JSON.parse(large));
});

test('a role is deleted only once nothing hangs on it', async () => {
  const { RoleName } = await makeRole(iam);
  const [inProfile, attached] = [
    { RoleName, InstanceProfileName: 'held' },
    { RoleName, PolicyArn: SSM_CORE },
  ];
  await iam.createInstanceProfile({ InstanceProfileName: 'held' });
  await iam.addRoleToInstanceProfile(inProfile);
  await iam.attachRolePolicy(attached);
  await iam.putRolePolicy({ RoleName, PolicyName: 'p', PolicyDocument: allowing('*') });
  for (const release of [
    () => iam.removeRoleFromInstanceProfile(inProfile),
    () => iam.detachRolePolicy(attached),
    () => iam.deleteRolePolicy({ RoleName, PolicyName: 'p' }),
  ]) {
    await expectError(iam.deleteRole({ RoleName }), 'DeleteConflictException');
    await release();
    await expectError(release(), 'NoSuchEntityException');
  }
  await iam.deleteRole({ RoleName });
  await expectError(iam.getRole({ RoleName }), 'NoSuchEntityException');
});

test('an instance profile holds one role', async () => {
  const [{ RoleName, Arn }, other] = [await makeRole(iam), await makeRole(iam)];
  const profile = { InstanceProfileName: 'one-role' };
  expect((await iam.createInstanceProfile({ ...profile, Path: '/p/' })).InstanceProfile.Roles).toEqual([]);
  await iam.addRoleToInstanceProfile({ ...profile, RoleName });
  await expectError(iam.addRoleToInstanceProfile({ ...profile, RoleName: other.RoleName }), 'LimitExceededException');
  await iam.tagInstanceProfile({ ...profile, Tags: [{ Key: 'a', Value: 'b' }] });
  const { InstanceProfile } = await iam.getInstanceProfile(profile);
  expect(InstanceProfile).toMatchObject({
    Arn: expect.stringMatching(/:instance-profile\/p\/one-role$/),
    Roles: [{ Arn }],
  });
  expect(tagsOf(InstanceProfile.Tags)).toEqual({ a: 'b', ...DISCLOSED });
  expect((await iam.listInstanceProfilesForRole({ RoleName })).InstanceProfiles).toMatchObject([profile]);
  await expectError(iam.deleteInstanceProfile(profile), 'DeleteConflictException');
  await iam.removeRoleFromInstanceProfile({ ...profile, RoleName });
  await iam.deleteInstanceProfile(profile);
  expect((await iam.listInstanceProfiles({ PathPrefix: '/p/' })).InstanceProfiles).toEqual([]);
});

test('pages of roles under a path are full, and have each once', async () => {
  for (const index of [0, 1, 2, 3, 4, 5, 6, 7, 8]) {
    await makeRole(iam, { RoleName: `paged${index}`, Path: index % 2 ? '/odd/' : '/even/' });
  }
  const pages = [];
  for (let Marker, count = 0; count < 3; count++) {
    const page = await iam.listRoles({ PathPrefix: '/even', MaxItems: 2, Marker });
    pages.push([page.Roles.map(({ RoleName }) => RoleName.at(-1)).join(''), page.IsTruncated]);
    Marker = page.Marker;
  }
  expect(pages).toEqual([
    ['02', true],
    ['46', true],
    ['8', false],
  ]);
  await expectError(iam.listRoles({ Marker: 'made-up' }), 'ValidationError');
});

test('of concurrent creations under one name, one succeeds', async () => {
  const outcomes = await Promise.allSettled(
    [1, 2, 3].map((n) => makeRole(iam, { RoleName: 'raced', Description: `${n}` })),
  );
  expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
});

test('users and access keys are refused, with the way out', async () => {
  await expectError(iam.createUser({ UserName: 'u' }), 'UnsupportedOperation', /in CloudStack/);
  await expectError(iam.createAccessKey({}), 'UnsupportedOperation', /in CloudStack/);
});
