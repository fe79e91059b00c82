import type { Placement, PlacementGroup } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidCombination } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { placementGroupFilters, toPlacementGroup } from '../../../../mappings/placement-groups.ts';
import type { AffinityGroup } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { find, findNamed, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import { placementGroupCreation, placementGroupDeletion, placementGroupMark } from './workflows.ts';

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
  async fetch({ cloud, settings, caller, workflows }) {
    const changes = await workflows.inFlight<object>(placementGroupCreation, placementGroupDeletion);
    const isHidden = (group: AffinityGroup): boolean =>
      changes.some(({ id, kind, phase, resource }) =>
        kind === placementGroupDeletion.name
          ? phase === 'accepted' && resource === idFromUuid('pg', group.id)
          : phase !== 'accepted' && group.description === placementGroupMark(id),
      );
    return (await cloud.list('listAffinityGroups'))
      .filter((group) => !isHidden(group))
      .map((group) => ({
        id: idFromUuid('pg', group.id),
        uuid: group.id,
        view: toPlacementGroup(group, settings.region, caller.accountId),
      }));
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
