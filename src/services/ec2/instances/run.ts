import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { toState } from '../../../../mappings/instance-states.ts';
import { toReservations } from '../../../../mappings/instances.ts';
import {
  applyTemplate,
  deployInstances,
  describeLaunch,
  instances,
  launchParameters,
  planLaunch,
  recordLaunch,
  TAGGED_AT_LAUNCH,
} from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { load } from '../../../engine/resource.ts';

export const runInstances = defineAction('RunInstances', {
  commands: ['deployVirtualMachine', 'startVirtualMachine', 'createTags', 'updateVirtualMachine'],
  ...launchParameters,
  accepts: ['MinCount', 'MaxCount', 'LaunchTemplate', ...launchParameters.accepts],
  tags: TAGGED_AT_LAUNCH,
  limits: 'A lack of capacity shows after the reply: the instance ends `terminated`, with a `StateReason`.',
  async run({ MinCount, MaxCount, LaunchTemplate, ...given }, ctx) {
    if (MinCount < 1) throw invalidValue('MinCount', MinCount, 'It must be at least 1.');
    if (MaxCount < MinCount) throw invalidValue('MaxCount', MaxCount, 'It must not be less than MinCount.');
    const count = Math.min(MaxCount, ctx.settings.limits.maxCount);
    if (count < MinCount) {
      throw new Ec2Error('InstanceLimitExceeded', `One request may launch ${count} instances at most.`);
    }
    const { request, originTags } = await applyTemplate(ctx, LaunchTemplate, given);
    const plan = await planLaunch(ctx, request, { count, originTags });
    const launch = await deployInstances(ctx, plan, MinCount, count);
    const [reservation = {}] = toReservations(await describeLaunch(ctx, launch));
    return ctx.commit(async (tx) => {
      await recordLaunch(tx, launch);
      return reservation;
    });
  },
  async replay(first, ctx) {
    const { Instances = [] } = first;
    const now = await load(ctx, instances, { ids: Instances.flatMap(({ InstanceId }) => InstanceId ?? []) });
    const current = new Map<unknown, object>(now.map(({ id, view }) => [id, view]));
    const gone = { State: toState('terminated') };
    return { ...first, Instances: Instances.map((each) => current.get(each.InstanceId) ?? { ...each, ...gone }) };
  },
});
