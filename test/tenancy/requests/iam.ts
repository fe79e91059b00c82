import { answered, mixing } from './cases.ts';

const ANY_POLICY = JSON.stringify({ Statement: { Effect: 'Allow', Action: '*', Resource: '*' } });
const TRUST = JSON.stringify({ Statement: { Effect: 'Allow', Action: 'sts:AssumeRole', Principal: '*' } });

/** Makes what the requests below reach for, and gives the names to add to the account's world. */
export async function buildIam(account, mark) {
  const iam = account.client('iam');
  const [RoleName, InstanceProfileName, PolicyName] = [`${mark}-role`, `${mark}-profile`, `${mark}-policy`];
  await iam.createRole({ RoleName, AssumeRolePolicyDocument: TRUST, Description: mark });
  await iam.putRolePolicy({ RoleName, PolicyName: 'inline', PolicyDocument: ANY_POLICY });
  const { Policy } = await iam.createPolicy({ PolicyName, PolicyDocument: ANY_POLICY });
  await iam.attachRolePolicy({ RoleName, PolicyArn: Policy.Arn });
  await iam.createInstanceProfile({ InstanceProfileName });
  await iam.addRoleToInstanceProfile({ InstanceProfileName, RoleName });
  return { role: RoleName, profile: InstanceProfileName, policyName: PolicyName, policy: Policy.Arn };
}

export function iamRequests(theirs, mine) {
  const pairs = mixing(theirs, mine);
  const role = { RoleName: theirs.role };
  const inline = { ...role, PolicyName: 'inline' };
  const policy = { PolicyArn: theirs.policy };
  const version = { ...policy, VersionId: 'v1' };
  const profile = { InstanceProfileName: theirs.profile };
  const [Tags, TagKeys] = [[{ Key: 'a', Value: 'b' }], ['a']];

  return {
    CreateRole: { RoleName: 'created', AssumeRolePolicyDocument: TRUST, PermissionsBoundary: theirs.policy },
    GetRole: role,
    ListRoles: answered(),
    UpdateRole: { ...role, Description: 'taken' },
    UpdateRoleDescription: { ...role, Description: 'taken' },
    UpdateAssumeRolePolicy: { ...role, PolicyDocument: TRUST },
    PutRolePermissionsBoundary: pairs(['RoleName', 'role'], ['PermissionsBoundary', 'policy']),
    DeleteRolePermissionsBoundary: role,
    DeleteRole: role,
    TagRole: { ...role, Tags },
    UntagRole: { ...role, TagKeys },
    ListRoleTags: role,

    PutRolePolicy: { ...inline, PolicyDocument: ANY_POLICY },
    GetRolePolicy: inline,
    ListRolePolicies: role,
    DeleteRolePolicy: inline,
    AttachRolePolicy: pairs(['RoleName', 'role'], ['PolicyArn', 'policy']),
    DetachRolePolicy: { ...role, ...policy },
    ListAttachedRolePolicies: role,
    ListEntitiesForPolicy: policy,

    CreatePolicy: answered({ PolicyName: 'created', PolicyDocument: ANY_POLICY }),
    GetPolicy: policy,
    ListPolicies: answered(),
    DeletePolicy: policy,
    CreatePolicyVersion: { ...policy, PolicyDocument: ANY_POLICY },
    GetPolicyVersion: version,
    ListPolicyVersions: policy,
    SetDefaultPolicyVersion: version,
    DeletePolicyVersion: version,
    TagPolicy: { ...policy, Tags },
    UntagPolicy: { ...policy, TagKeys },
    ListPolicyTags: policy,

    CreateInstanceProfile: answered({ InstanceProfileName: 'created' }),
    GetInstanceProfile: profile,
    ListInstanceProfiles: answered(),
    ListInstanceProfilesForRole: role,
    AddRoleToInstanceProfile: pairs(['InstanceProfileName', 'profile'], ['RoleName', 'role']),
    RemoveRoleFromInstanceProfile: { ...profile, ...role },
    DeleteInstanceProfile: profile,
    TagInstanceProfile: { ...profile, Tags },
    UntagInstanceProfile: { ...profile, TagKeys },
    ListInstanceProfileTags: profile,
  };
}
