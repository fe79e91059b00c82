import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { AWS_POLICY_DESCRIPTION, AWS_POLICY_DOCUMENT } from '../../../../mappings/iam/aws-policies.ts';
import { iamArn, noSuchEntity, parseIamArn, POLICY, uniqueEntityId } from '../../../../mappings/iam/entities.ts';
import type { Records } from '../../../store/records.ts';
import { entityAt } from './entities.ts';
import { iamPolicies, type IamPolicy } from './records.ts';

/** A customer's policy or one of AWS's, with the ARN under which attachments are stored. */
export interface ManagedPolicy extends IamPolicy {
  arn: string;
}

/** When AWS introduced managed policies. */
const AWS_POLICIES_DATE = Date.UTC(2015, 1, 6);

/** The gateway does not know AWS's list, so every well-formed ARN under `aws` is taken to exist. */
export function awsPolicyAt(arn: string): ManagedPolicy | undefined {
  const parts = parseIamArn(POLICY, arn);
  if (parts?.account !== 'aws') return undefined;
  return {
    id: arn,
    arn,
    name: parts.name,
    path: parts.path,
    uniqueId: uniqueEntityId(POLICY, arn),
    createdAt: AWS_POLICIES_DATE,
    tags: [],
    description: AWS_POLICY_DESCRIPTION,
    versions: [{ id: 'v1', document: AWS_POLICY_DOCUMENT, createdAt: AWS_POLICIES_DATE }],
    defaultVersion: 'v1',
    versionsMade: 1,
  };
}

export const asManagedPolicy = (accountId: string, policy: IamPolicy): ManagedPolicy => ({
  ...policy,
  arn: iamArn(accountId, POLICY, policy),
});

/** One that the account may change. */
export async function findOwnPolicy(records: Records, accountId: string, arn: string): Promise<IamPolicy> {
  if (!parseIamArn(POLICY, arn)) throw new Ec2Error('InvalidInput', `ARN ${arn.slice(0, 256)} is not valid.`);
  if (awsPolicyAt(arn)) throw new Ec2Error('UnauthorizedOperation', 'A policy that AWS manages cannot be changed.');
  const policy = await entityAt(records, iamPolicies, accountId, arn);
  if (!policy) throw noSuchEntity(`Policy ${arn} does not exist or is not attachable.`);
  return policy;
}

export const findPolicy = async (records: Records, accountId: string, arn: string): Promise<ManagedPolicy> =>
  awsPolicyAt(arn) ?? asManagedPolicy(accountId, await findOwnPolicy(records, accountId, arn));
