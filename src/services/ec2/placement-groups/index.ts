import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { Ec2Error, invalidCombination, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { AFFINITY_TYPES, toPlacementGroup } from '../../../../mappings/placement-groups.ts';
import { cloudStackCanHold, folded } from '../../../../mappings/text.ts';
import {
  beginPlacementGroup,
  findPlacementGroup,
  placementGroupCreation,
  placementGroupDeletion,
  placementGroups,
  refuseIfInUse,
  removePlacementGroup,
} from '../../../domain/compute/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe } from '../../../engine/describe.ts';
import { anyKind, load } from '../../../engine/resource.ts';

const createPlacementGroup = defineAction('CreatePlacementGroup', {
  commands: ['createAffinityGroup', 'listAffinityGroups'],
  accepts: ['GroupName'],
  only: { Strategy: ['cluster', 'spread'], SpreadLevel: ['host'] },
  refused: { Strategy: computeDifferences.partitions, SpreadLevel: computeDifferences.partitions },
  tags: ['placement-group'],
  limits: '`spread` is across hosts, not racks; `cluster` prefers one host; no `partition`. Names ignore case.',
  async run(input, ctx) {
    const name = required(input.GroupName, 'GroupName');
    if (!cloudStackCanHold(name)) throw invalidValue('GroupName', name.slice(0, 64), 'Use up to 255 ASCII characters.');
    const strategy = input.Strategy === 'spread' ? 'spread' : 'cluster';
    if (input.SpreadLevel && strategy !== 'spread') throw invalidCombination('SpreadLevel needs the Strategy spread.');
    if ((await load(ctx, placementGroups)).some(({ view }) => folded(view.GroupName ?? '') === folded(name))) {
      throw new Ec2Error('InvalidPlacementGroup.Duplicate', `The placement group '${name}' already exists.`);
    }
    const group = await beginPlacementGroup(ctx, name, AFFINITY_TYPES[strategy]);
    return ctx.commit(async (tx) => {
      const Tags = await tx.tags.onCreate(placementGroups, { id: idFromUuid('pg', group.id) });
      return { PlacementGroup: { ...toPlacementGroup(group, ctx.settings.region, ctx.caller.accountId), Tags } };
    });
  },
});

const describePlacementGroups = defineAction('DescribePlacementGroups', {
  commands: ['listAffinityGroups'],
  accepts: ['GroupIds', 'GroupNames', 'Filters'],
  async run(input, ctx) {
    const { views } = await describe(ctx, placementGroups, input, { ids: input.GroupIds, names: input.GroupNames });
    return { PlacementGroups: views };
  },
});

const deletePlacementGroup = defineAction('DeletePlacementGroup', {
  commands: ['deleteAffinityGroup', 'listAffinityGroups', 'listVirtualMachines'],
  accepts: ['GroupName'],
  async run({ GroupName }, ctx) {
    const { uuid } = required(await findPlacementGroup(ctx, { GroupName }), 'GroupName');
    await refuseIfInUse(ctx, uuid, GroupName);
    return ctx.commit((tx) => {
      removePlacementGroup(tx, uuid, GroupName);
      return {};
    });
  },
});

export const placementGroupActions = combine({
  actions: [createPlacementGroup, describePlacementGroups, deletePlacementGroup],
  kinds: [anyKind(placementGroups)],
  workflows: [placementGroupCreation, placementGroupDeletion],
});
