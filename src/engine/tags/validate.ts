import type { ResourceType, Tag, TagSpecification } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidValue } from '../../../mappings/errors/ec2-error.ts';
import { isReservedKey } from '../../../mappings/tags.ts';

const MAX_TAGS = 50;
const MAX_KEY_LENGTH = 128;
const MAX_VALUE_LENGTH = 256;

const invalid = (message: string): Ec2Error => new Ec2Error('InvalidParameterValue', message);
const lengthOf = (text: string): number => Array.from(text).length;

/** EC2's rules for the tags in one request. */
export function checkTags(tags: readonly Tag[]): void {
  const seen = new Set<string>();
  for (const { Key = '', Value = '' } of tags) {
    if (Key === '') throw invalid('A tag key cannot be empty.');
    if (isReservedKey(Key)) throw invalid("Tag keys starting with 'aws:' are reserved for internal use.");
    if (lengthOf(Key) > MAX_KEY_LENGTH) throw invalid(`A tag key may have ${MAX_KEY_LENGTH} characters at most.`);
    if (lengthOf(Value) > MAX_VALUE_LENGTH) {
      throw invalid(`The value of the tag '${Key}' may have ${MAX_VALUE_LENGTH} characters at most.`);
    }
    if (seen.has(Key)) throw invalid(`The tag key '${Key}' is given more than once.`);
    seen.add(Key);
  }
}

export function checkTagCount(keys: readonly string[]): void {
  if (keys.filter((key) => !isReservedKey(key)).length <= MAX_TAGS) return;
  throw new Ec2Error('TagLimitExceeded', `A resource may have ${MAX_TAGS} tags at most.`);
}

export const tagsFor = (specifications: readonly TagSpecification[], type: ResourceType): Tag[] =>
  specifications.filter(({ ResourceType }) => ResourceType === type).flatMap(({ Tags = [] }) => Tags);

export function checkTagSpecifications(
  specifications: readonly TagSpecification[],
  types: readonly ResourceType[],
): void {
  for (const { ResourceType, Tags = [] } of specifications) {
    if (Tags.length === 0 || types.some((type) => type === ResourceType)) continue;
    throw invalidValue('TagSpecification.ResourceType', ResourceType ?? '', `This action tags ${types.join(', ')}.`);
  }
  for (const type of types) {
    const tags = tagsFor(specifications, type);
    checkTags(tags);
    checkTagCount(tags.map(({ Key = '' }) => Key));
  }
}
