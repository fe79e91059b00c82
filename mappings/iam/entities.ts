import { createHash, randomBytes } from 'node:crypto';
import { Ec2Error, invalidValue } from '../errors/ec2-error.ts';

/** How IAM names one kind of entity. */
export interface EntityType {
  /** As in an ARN. */
  type: 'role' | 'policy' | 'instance-profile';
  noun: string;
  nameParameter: string;
  maxNameLength: number;
  idPrefix: string;
}

export const ROLE: EntityType = {
  type: 'role',
  noun: 'role',
  nameParameter: 'RoleName',
  maxNameLength: 64,
  idPrefix: 'AROA',
};

export const POLICY: EntityType = {
  type: 'policy',
  noun: 'policy',
  nameParameter: 'PolicyName',
  maxNameLength: 128,
  idPrefix: 'ANPA',
};

export const INSTANCE_PROFILE: EntityType = {
  type: 'instance-profile',
  noun: 'instance profile',
  nameParameter: 'InstanceProfileName',
  maxNameLength: 128,
  idPrefix: 'AIPA',
};

const NAME = /^[\w+=,.@-]+$/;
const PATH = /^\/([!-~]{1,510}\/)?$/;
const ARN = /^arn:aws:iam::(\d{12}|aws):([a-z-]+)(\/(?:[!-~]{1,510}\/)?)([\w+=,.@-]{1,128})$/;
const MAX_DESCRIPTION_LENGTH = 1000;
const ID_ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';
const ID_LENGTH = 17;

export function checkEntityName({ nameParameter, maxNameLength }: EntityType, name: string): void {
  if (name.length <= maxNameLength && NAME.test(name)) return;
  const rule = `It takes 1 to ${maxNameLength} letters, digits and any of +=,.@_-`;
  throw invalidValue(nameParameter, name.slice(0, maxNameLength), rule);
}

export function checkEntityPath(path: string): void {
  if (PATH.test(path)) return;
  throw invalidValue(
    'Path',
    path.slice(0, 512),
    'It begins and ends with /, and has up to 512 characters without spaces.',
  );
}

export function checkEntityDescription(description = ''): void {
  if (description.length <= MAX_DESCRIPTION_LENGTH) return;
  throw new Ec2Error('ValidationError', `Description may have ${MAX_DESCRIPTION_LENGTH} characters at most.`);
}

export const iamArn = (account: string, { type }: EntityType, { path, name }: { path: string; name: string }): string =>
  `arn:aws:iam::${account}:${type}${path}${name}`;

/** The account is `aws` for a policy that AWS manages. */
export function parseIamArn(
  wanted: EntityType,
  arn: string,
): { account: string; path: string; name: string } | undefined {
  const [, account = '', type, path = '', name = ''] = ARN.exec(arn) ?? [];
  return type === wanted.type ? { account, path, name } : undefined;
}

/** Random, unless it is to follow from `seed`. */
export function uniqueEntityId({ idPrefix }: EntityType, seed?: string): string {
  const bytes = seed === undefined ? randomBytes(ID_LENGTH) : createHash('sha256').update(seed).digest();
  return idPrefix + Array.from(bytes.subarray(0, ID_LENGTH), (byte) => ID_ALPHABET[byte % ID_ALPHABET.length]).join('');
}

export const noSuchEntity = (message: string): Ec2Error => new Ec2Error('NoSuchEntity', message);

export const deleteConflict = (message: string): Ec2Error => new Ec2Error('DeleteConflict', message);

export const overIamQuota = (quota: string, limit: number): Ec2Error =>
  new Ec2Error('LimitExceeded', `Cannot exceed quota for ${quota}: ${limit}`);
