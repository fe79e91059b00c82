import type { PlacementGroup, PlacementStrategy } from '@aws-sdk/client-ec2';
import type { AffinityGroup } from '../src/cloudstack/commands/compute.ts';
import { invalidCombination, invalidValue } from './errors/ec2-error.ts';
import type { Filters } from './filters.ts';
import { idFromUuid } from './ids.ts';

/** Strict affinity would cap a cluster at what one host holds, and a partition group at the number of hosts. */
export const AFFINITY_TYPES = {
  cluster: 'non-strict host affinity',
  spread: 'host anti-affinity',
  partition: 'non-strict host anti-affinity',
};

/** What CloudStack has no place for. Only a group that is weaker than on AWS has it. */
export type GroupLayout = Pick<PlacementGroup, 'Strategy' | 'SpreadLevel' | 'PartitionCount'>;

const MAX_PARTITIONS = 7;

export function toGroupLayout({ Strategy, SpreadLevel, PartitionCount }: GroupLayout): GroupLayout | undefined {
  if (SpreadLevel && Strategy !== 'spread') throw invalidCombination('SpreadLevel needs the Strategy spread.');
  if (PartitionCount !== undefined && Strategy !== 'partition')
    throw invalidCombination('PartitionCount needs the Strategy partition.');
  if (Strategy !== 'partition') return SpreadLevel === 'rack' ? { SpreadLevel } : undefined;
  const count = PartitionCount ?? 2;
  if (count < 1 || count > MAX_PARTITIONS)
    throw invalidValue('PartitionCount', count, `It must be from 1 to ${MAX_PARTITIONS}.`);
  return { Strategy, PartitionCount: count };
}

/** The partition that is asked for, or else the first, if the group has any. */
export function partitionIn({ PartitionCount: count = 0 }: PlacementGroup = {}, asked = 0): number | undefined {
  if (asked < 0 || asked > count)
    throw invalidValue('PartitionNumber', asked, `The placement group has ${count} partitions.`);
  return count > 0 ? asked || 1 : undefined;
}

const STRATEGIES: Record<string, PlacementStrategy | undefined> = {
  'host affinity': 'cluster',
  'non-strict host affinity': 'cluster',
  'host anti-affinity': 'spread',
  'non-strict host anti-affinity': 'spread',
};

export const toPlacementGroup = (
  { id, name, type }: AffinityGroup,
  region: string,
  owner: string,
  layout?: GroupLayout,
): PlacementGroup => ({
  GroupId: idFromUuid('pg', id),
  GroupName: name,
  GroupArn: `arn:aws:ec2:${region}:${owner}:placement-group/${name}`,
  State: 'available',
  Strategy: STRATEGIES[type],
  SpreadLevel: STRATEGIES[type] === 'spread' && !layout ? 'host' : undefined,
  ...layout,
});

export const placementGroupFilters: Filters<PlacementGroup> = {
  'group-arn': 'GroupArn',
  'group-name': 'GroupName',
  'spread-level': 'SpreadLevel',
  state: 'State',
  strategy: 'Strategy',
};
