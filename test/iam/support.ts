import { uniqueName } from '../support/gateway.ts';

export const policyText = (Statement) => JSON.stringify({ Version: '2012-10-17', Statement }, null, 2);

export const allowing = (Action) => policyText([{ Effect: 'Allow', Action, Resource: '*' }]);

export const trusting = (Service) =>
  policyText([{ Effect: 'Allow', Action: 'sts:AssumeRole', Principal: { Service } }]);

export const SSM_CORE = 'arn:aws:iam::aws:policy/AmazonSSMManagedInstanceCore';

export async function makeRole(iam, request = {}) {
  const defaults = { RoleName: uniqueName('role'), AssumeRolePolicyDocument: trusting('ec2.amazonaws.com') };
  return (await iam.createRole({ ...defaults, ...request })).Role;
}

export async function makePolicy(iam, request = {}) {
  const defaults = { PolicyName: uniqueName('policy'), PolicyDocument: allowing('s3:GetObject') };
  return (await iam.createPolicy({ ...defaults, ...request })).Policy;
}
