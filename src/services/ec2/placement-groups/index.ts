import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { Ec2Error, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { AFFINITY_TYPES, toGroupLayout, toPlacementGroup } from '../../../../mappings/placement-groups.ts';
import { cloudStackCanHold, folded } from '../../../../mappings/text.ts';
import {
  beginPlacementGroup,
  findPlacementGroup,
  placementGroupCreation,
  placementGroupDeletion,
  placementGroupRecords,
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
  recorded: { PartitionCount: computeDifferences.partitionNumber },
  weaker: { Strategy: computeDifferences.partitions, SpreadLevel: computeDifferences.partitions },
  tags: ['placement-group'],
  limits: '`spread` and `partition` are across hosts, not racks; `cluster` prefers one host. Names ignore case.',
  async run(input, ctx) {
    const name = required(input.GroupName, 'GroupName');
    if (!cloudStackCanHold(name)) throw invalidValue('GroupName', name.slice(0, 64), 'Use up to 255 ASCII characters.');
    const strategy = input.Strategy === 'spread' || input.Strategy === 'partition' ? input.Strategy : 'cluster';
    const layout = toGroupLayout(input);
    if ((await load(ctx, placementGroups)).some(({ view }) => folded(view.GroupName ?? '') === folded(name))) {
      throw new Ec2Error('InvalidPlacementGroup.Duplicate', `The placement group '${name}' already exists.`);
    }
    const group = await beginPlacementGroup(ctx, name, AFFINITY_TYPES[strategy]);
    return ctx.commit(async (tx) => {
      const id = idFromUuid('pg', group.id);
      if (layout) tx.records.put(placementGroupRecords, { id, layout });
      const Tags = await tx.tags.onCreate(placementGroups, { id });
      return {
        PlacementGroup: { ...toPlacementGroup(group, ctx.settings.region, ctx.caller.accountId, layout), Tags },
      };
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
