import { Ec2Error, invalidCombination, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { AFFINITY_TYPES, toPlacementGroup } from '../../../../mappings/placement-groups.ts';
import { cloudStackCanHold } from '../../../../mappings/text.ts';
import type { AffinityGroup } from '../../../cloudstack/commands/compute.ts';
import { placementGroups } from '../../../domain/compute/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe } from '../../../engine/describe.ts';
import { anyKind, findNamed } from '../../../engine/resource.ts';
import type { Workflow } from '../../../engine/workers.ts';

/** The name is the caller's, so it is the description that tells which request made a group. */
const markOf = (operationId: string): string => `EC2 placement group ${operationId}`;

const findMarked = async ({ cloud }: Context, operationId: string): Promise<AffinityGroup | undefined> =>
  (await cloud.list('listAffinityGroups')).find(({ description }) => description === markOf(operationId));

async function removeGroup(ctx: Context, uuid: string): Promise<void> {
  await ctx.cloud.call('deleteAffinityGroup', { id: uuid });
  await ctx.tags.forget(idFromUuid('pg', uuid));
}

const creation: Workflow = {
  name: 'create-placement-group',
  async undo(op, ctx) {
    const made = await op.created('create', () => findMarked(ctx, op.id));
    if (made && (await findMarked(ctx, op.id))) await removeGroup(ctx, made.id);
  },
};

const createPlacementGroup = defineAction('CreatePlacementGroup', {
  commands: ['createAffinityGroup', 'listAffinityGroups'],
  accepts: ['GroupName'],
  only: { Strategy: ['cluster', 'spread'], SpreadLevel: ['host'] },
  tags: ['placement-group'],
  limits: '`spread` is across hosts, not racks; `cluster` prefers one host; no `partition`. Names ignore case.',
  async run(input, ctx) {
    const name = required(input.GroupName, 'GroupName');
    if (!cloudStackCanHold(name)) throw invalidValue('GroupName', name.slice(0, 64), 'Use up to 255 ASCII characters.');
    const strategy = input.Strategy === 'spread' ? 'spread' : 'cluster';
    if (input.SpreadLevel && strategy !== 'spread') throw invalidCombination('SpreadLevel needs the Strategy spread.');
    const op = await ctx.workflows.begin(creation, { state: {} });
    const params = { name, type: AFFINITY_TYPES[strategy], description: markOf(op.id) };
    const group = await op.create('create', {
      send: () => ctx.cloud.call('createAffinityGroup', params),
      find: () => findMarked(ctx, op.id),
    });
    const Tags = await ctx.tags.onCreate(placementGroups, { id: idFromUuid('pg', group.id) });
    return { PlacementGroup: { ...toPlacementGroup(group, ctx.settings.region, ctx.caller.accountId), Tags } };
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
    for (const { uuid } of await findNamed(ctx, placementGroups, [GroupName])) {
      // CloudStack would delete a group that has members.
      const members = { affinitygroupid: uuid, state: 'Present', details: 'min' };
      if ((await ctx.cloud.list('listVirtualMachines', members)).length > 0) {
        throw new Ec2Error('InvalidPlacementGroup.InUse', `The placement group '${GroupName}' is in use.`);
      }
      await removeGroup(ctx, uuid);
    }
    return {};
  },
});

export const placementGroupActions = combine({
  actions: [createPlacementGroup, describePlacementGroups, deletePlacementGroup],
  kinds: [anyKind(placementGroups)],
  workflows: [creation],
});
