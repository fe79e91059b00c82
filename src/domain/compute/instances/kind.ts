import { instanceFilters } from '../../../../mappings/instance-filters.ts';
import type { ResourceKind } from '../../../engine/resource.ts';
import { fetchInstances } from './fetch.ts';
import type { InstanceResource } from './resource.ts';
import { fetchTaggedInstances } from './tagged.ts';

export const instances: ResourceKind<InstanceResource> = {
  type: 'instance',
  prefix: 'i',
  noun: 'instance ID',
  notFound: 'InvalidInstanceID.NotFound',
  malformed: 'InvalidInstanceID.Malformed',
  cloudTagType: 'UserVm',
  idFilter: 'instance-id',
  filters: instanceFilters,
  fetch: fetchInstances,
  honoursLimit: true,
  fetchTagged: fetchTaggedInstances,
};
