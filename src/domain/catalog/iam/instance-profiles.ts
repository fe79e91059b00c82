import type { IamInstanceProfileSpecification } from '@aws-sdk/client-ec2';
import { invalidCombination, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { iamArn, INSTANCE_PROFILE } from '../../../../mappings/iam/entities.ts';
import type { Context } from '../../../engine/context.ts';
import { entityAt } from './entities.ts';
import { iamProfiles } from './records.ts';

/** The profile that an EC2 request names, as an instance shows it. The errors are EC2's, whose text tools match. */
export async function findInstanceProfile(
  { records, caller }: Pick<Context, 'records' | 'caller'>,
  { Arn, Name = '' }: IamInstanceProfileSpecification,
): Promise<{ Arn: string; Id: string }> {
  const profile = Arn
    ? await entityAt(records, iamProfiles, caller.accountId, Arn)
    : await records.get(iamProfiles, Name.toLowerCase());
  if (!profile) {
    const [parameter, value, noun] = Arn ? ['arn', Arn, 'ARN'] : ['name', Name, 'name'];
    throw invalidValue(`iamInstanceProfile.${parameter}`, value.slice(0, 256), `Invalid IAM Instance Profile ${noun}`);
  }
  if (Name !== '' && Name.toLowerCase() !== profile.id) {
    throw invalidCombination('The name and the ARN in iamInstanceProfile are not of the same instance profile.');
  }
  return { Arn: iamArn(caller.accountId, INSTANCE_PROFILE, profile), Id: profile.uniqueId };
}
