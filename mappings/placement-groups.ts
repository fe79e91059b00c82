import type { PlacementGroup, PlacementStrategy } from '@aws-sdk/client-ec2';
import type { AffinityGroup } from '../src/cloudstack/commands/compute.ts';
import type { Filters } from './filters.ts';
import { idFromUuid } from './ids.ts';

/** A cluster is a wish to be close. Strict affinity would cap it at what one host holds. */
export const AFFINITY_TYPES = { cluster: 'non-strict host affinity', spread: 'host anti-affinity' };

const STRATEGIES: Record<string, PlacementStrategy | undefined> = {
  'host affinity': 'cluster',
  'non-strict host affinity': 'cluster',
  'host anti-affinity': 'spread',
  'non-strict host anti-affinity': 'spread',
};

export const toPlacementGroup = ({ id, name, type }: AffinityGroup, region: string, owner: string): PlacementGroup => ({
  GroupId: idFromUuid('pg', id),
  GroupName: name,
  GroupArn: `arn:aws:ec2:${region}:${owner}:placement-group/${name}`,
  State: 'available',
  Strategy: STRATEGIES[type],
  SpreadLevel: STRATEGIES[type] === 'spread' ? 'host' : undefined,
});

export const placementGroupFilters: Filters<PlacementGroup> = {
  'group-arn': 'GroupArn',
  'group-name': 'GroupName',
  'spread-level': 'SpreadLevel',
  state: 'State',
  strategy: 'Strategy',
};
