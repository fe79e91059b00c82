import type { Placement, PlacementGroup } from '@aws-sdk/client-ec2';
import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { Ec2Error, invalidCombination } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { placementGroupFilters, toPlacementGroup } from '../../../../mappings/placement-groups.ts';
import type { AffinityGroup } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { find, findNamed, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import {
  placementGroupCreation,
  placementGroupDeletion,
  placementGroupMark,
  placementGroupRecords,
} from './workflows.ts';

export interface PlacementGroupResource extends Resource<PlacementGroup> {
  uuid: string;
}

export const placementGroups: ResourceKind<PlacementGroupResource> = {
  type: 'placement-group',
  prefix: 'pg',
  noun: 'placement group',
  notFound: 'InvalidPlacementGroup.Unknown',
  malformed: 'InvalidPlacementGroupId.Malformed',
  filters: placementGroupFilters,
  named: {
    nameOf: ({ view }) => view.GroupName,
    notFound: (name) => new Ec2Error('InvalidPlacementGroup.Unknown', `The placement group '${name}' is unknown.`),
  },
  async fetch({ cloud, settings, caller, workflows, records }) {
    const changes = await workflows.inFlight<object>(placementGroupCreation, placementGroupDeletion);
    const isHidden = (group: AffinityGroup): boolean =>
      changes.some(({ id, kind, phase, resource }) =>
        kind === placementGroupDeletion.name
          ? phase === 'accepted' && resource === idFromUuid('pg', group.id)
          : phase !== 'accepted' && group.description === placementGroupMark(id),
      );
    const groups = (await cloud.list('listAffinityGroups')).filter((group) => !isHidden(group));
    const layouts = new Map((await records.list(placementGroupRecords)).map(({ id, layout }) => [id, layout]));
    return groups.map((group) => {
      const id = idFromUuid('pg', group.id);
      const layout = layouts.get(id);
      const view = toPlacementGroup(group, settings.region, caller.accountId, layout);
      return { id, uuid: group.id, view, tags: layout && [computeDifferences.partitions.tag] };
    });
  },
};

/** The group that a placement names, if it names one. */
export async function findPlacementGroup(
  ctx: Context,
  { GroupName, GroupId }: Pick<Placement, 'GroupName' | 'GroupId'> = {},
): Promise<PlacementGroupResource | undefined> {
  if (GroupName && GroupId) throw invalidCombination("Give a placement group's GroupName or its GroupId, not both.");
  if (GroupId) return find(ctx, placementGroups, GroupId);
  return (await findNamed(ctx, placementGroups, GroupName ? [GroupName] : []))[0];
}
