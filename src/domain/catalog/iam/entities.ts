import type { Tag } from '@aws-sdk/client-iam';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import {
  checkEntityName,
  checkEntityPath,
  noSuchEntity,
  overIamQuota,
  parseIamArn,
  uniqueEntityId,
  type EntityType,
} from '../../../../mappings/iam/entities.ts';
import { checkQuota } from '../../../../mappings/quotas.ts';
import { isReservedKey } from '../../../../mappings/tags.ts';
import { checkTags } from '../../../engine/tags/validate.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Records } from '../../../store/records.ts';
import type { EntityKind, IamEntity } from './records.ts';

const MAX_TAGS = 50;

export async function findEntity<T extends IamEntity>(records: Records, kind: EntityKind<T>, name: string): Promise<T> {
  checkEntityName(kind, name);
  const entity = await records.get(kind, name.toLowerCase());
  if (!entity) throw noSuchEntity(`The ${kind.noun} with name ${name} cannot be found.`);
  return entity;
}

/** Nothing if the ARN is another account's, or has another path than the entity of that name. */
export async function entityAt<T extends IamEntity>(
  records: Records,
  kind: EntityKind<T>,
  accountId: string,
  arn: string,
): Promise<T | undefined> {
  const { account, path, name = '' } = parseIamArn(kind, arn) ?? {};
  const entity = account === accountId ? await records.get(kind, name.toLowerCase()) : undefined;
  return entity?.path === path ? entity : undefined;
}

/** IAM ignores the case of a role's tag keys, and minds that of the others. */
const tagIdentity = ({ type }: EntityType, key: string): string => (type === 'role' ? key.toLowerCase() : key);

export function withoutTagKeys(kind: EntityType, tags: IamEntity['tags'], keys: readonly string[]): IamEntity['tags'] {
  if (keys.some(isReservedKey)) throw new Ec2Error('InvalidInput', "Tag keys starting with 'aws:' are reserved.");
  const gone = new Set(keys.map((key) => tagIdentity(kind, key)));
  return tags.filter(({ Key }) => !gone.has(tagIdentity(kind, Key)));
}

export function withIamTags(kind: EntityType, tags: IamEntity['tags'], given: readonly Tag[]): IamEntity['tags'] {
  const added = given.map(({ Key = '', Value = '' }) => ({ Key, Value }));
  const keys = added.map(({ Key }) => tagIdentity(kind, Key));
  if (new Set(keys).size < keys.length) throw new Ec2Error('InvalidInput', 'Duplicate tag keys found.');
  const all = [...withoutTagKeys(kind, tags, keys), ...added];
  checkTags(added);
  if (all.length > MAX_TAGS) throw overIamQuota('TagsPerEntity', MAX_TAGS);
  return all;
}

/** What every new entity has, once its name is known to be free and the account to have room. */
export async function newEntity<T extends IamEntity>(
  { records, settings }: Pick<Transaction, 'records' | 'settings'>,
  kind: EntityKind<T>,
  name: string,
  { Path: path = '/', Tags = [] }: { Path?: string | undefined; Tags?: Tag[] | undefined },
): Promise<IamEntity> {
  checkEntityName(kind, name);
  checkEntityPath(path);
  const tags = withIamTags(kind, [], Tags);
  const id = name.toLowerCase();
  const taken = await records.ids(kind);
  if (taken.includes(id))
    throw new Ec2Error('EntityAlreadyExists', `The ${kind.noun} with name ${name} already exists.`);
  checkQuota(settings.quotas, kind.quota, taken.length);
  return { id, name, path, uniqueId: uniqueEntityId(kind), createdAt: wholeSecondsNow(), tags };
}

/** In milliseconds. IAM's times have no fractions of a second. */
export const wholeSecondsNow = (): number => Math.floor(Date.now() / 1000) * 1000;
