import type { TagDescription } from '@aws-sdk/client-ec2';
import type { CloudTag } from '../src/cloudstack/commands/tags.ts';
import type { Filters } from './filters.ts';
import { cloudStackCanHold, folded } from './text.ts';

export const isReservedKey = (key: string): boolean => key.toLowerCase().startsWith('aws:');

/**
 * Those of `wanted` that CloudStack would keep unchanged beside the tags it has. It refuses empty values, cuts long
 * ones, and takes keys that differ only in case, accents or trailing spaces to be the same.
 */
export function holdableTags(wanted: readonly CloudTag[], present: readonly CloudTag[]): CloudTag[] {
  const taken = new Set(present.map(({ key }) => folded(key)));
  return wanted.filter(({ key, value }) => {
    if (isReservedKey(key) || !cloudStackCanHold(key) || !cloudStackCanHold(value) || taken.has(folded(key)))
      return false;
    taken.add(folded(key));
    return true;
  });
}

export const tagFilters: Filters<TagDescription> = {
  key: 'Key',
  value: 'Value',
  'resource-id': 'ResourceId',
  'resource-type': 'ResourceType',
};
