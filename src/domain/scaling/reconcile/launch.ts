import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { Context } from '../../../engine/context.ts';
import { isLockedOut, isOutage, toEc2Error } from '../../../engine/errors.ts';
import { LeaseLost } from '../../../store/leases.ts';
import { deployInstances, recordLaunch, type Deployment } from '../../compute/index.ts';
import { causeOfResize, shortfallOf, type Shortfall } from '../decisions/capacity.ts';
import { backOff } from '../decisions/health.ts';
import { nextBatch, type LaunchChoice } from '../decisions/placement.ts';
import { GroupDraft } from '../groups/draft.ts';
import { editGroup } from '../groups/edit.ts';
import { currentSource, findScalingGroup, forwardRefresh, type ScalingGroup } from '../groups/group.ts';
import { capacityOf, choiceKey, groupMembers, weightOf, type MemberOrigin } from '../groups/member.ts';
import { loadPools, planMembers, type MemberPool } from '../groups/pools.ts';
import { markVms } from './marks.ts';

type Choice = LaunchChoice<MemberPool>;

interface FailedLaunch {
  choice?: Choice;
  message: string;
}

/** These bound a pass. What is left over is the next one's. */
const LAUNCHES_PER_PASS = 20;
const FAILURES_PER_PASS = 6;

/** The code of the error that undoes a launch which is no longer wanted. */
export const LAUNCH_OVERTAKEN = 'LaunchOvertaken';

const causeOfLaunch = (draft: GroupDraft): string =>
  causeOfResize(
    draft,
    `an instance was started, as the capacity was ${capacityOf(draft.staying)} and the desired capacity ${draft.group.desired}`,
  );

async function readDraft(ctx: Context, name: string): Promise<GroupDraft> {
  return new GroupDraft(await findScalingGroup(ctx, name), await ctx.records.list(groupMembers, { parents: [name] }));
}

/** Only a refusal of the launch itself is the group's to report. Anything else fails the pass. */
function messageOf(error: unknown): string {
  const { code, message } = toEc2Error(error);
  if (isOutage(error) || isLockedOut(error) || error instanceof LeaseLost) throw error;
  return `${code}: ${message}`;
}

function addMembers(draft: GroupDraft, before: ScalingGroup, { place, pool }: Choice, { records }: Deployment): void {
  const { group, now } = draft;
  if (shortfallOf(draft, []).room < records.length * weightOf(pool)) {
    throw new Ec2Error(LAUNCH_OVERTAKEN, 'The group was changed while it launched, and has no room for the instances.');
  }
  for (const { id, uuid } of records) {
    const activity = draft.begin(`Launching a new EC2 instance: ${id}`, causeOfLaunch(draft), place);
    draft.members.push({
      ...place,
      id,
      uuid,
      group: group.id,
      origin: pool.origin,
      joinedAt: now,
      refreshId: forwardRefresh(before)?.id,
      state: 'Pending',
      stateSince: now,
      activityId: activity.id,
      isProtected: group.protectsNewMembers,
      isMarked: true,
    });
  }
}

/** The VMs are marked while they are still stopped, so none ever runs that a restored store could not find. */
async function launchBatch(
  ctx: Context,
  group: ScalingGroup,
  choice: Choice,
  count: number,
): Promise<FailedLaunch | undefined> {
  let deployment: Deployment;
  try {
    if (!(await ctx.caller.may('createTags')))
      throw new Ec2Error('UnauthorizedOperation', 'The CloudStack role does not allow createTags.');
    deployment = await deployInstances(ctx, await planMembers(ctx, group, { ...choice, count }), 1, count);
  } catch (error) {
    return { choice, message: messageOf(error) };
  }
  await markVms(
    ctx,
    group,
    deployment.records.map(({ uuid }) => uuid),
  );
  await ctx.commit(async (tx) => {
    await recordLaunch(tx, deployment);
    await editGroup(tx, group.id, (draft) => {
      addMembers(draft, group, choice, deployment);
    });
  });
  return deployment.shortage && { choice, message: messageOf(deployment.shortage) };
}

/** Tools give up on a group at its first Failed activity, so a try that another choice made good is Cancelled. */
function recordFailures(
  draft: GroupDraft,
  failures: readonly FailedLaunch[],
  isMadeGood: boolean,
  checkMs: number,
): void {
  for (const { choice, message } of failures) {
    const { id } = draft.begin(
      `Launching a new EC2 instance. Status Reason: ${message}`,
      causeOfLaunch(draft),
      choice?.place,
    );
    if (isMadeGood) draft.end(id, 'Cancelled', `${message} Another subnet or instance type was used.`);
    else draft.end(id, 'Failed', `${message} Launching EC2 instance failed.`);
  }
  const keys = failures.flatMap(({ choice }) => (choice ? [choiceKey(choice.place, choice.pool.origin)] : []));
  if (!isMadeGood) backOff(draft, keys, checkMs);
}

/** Launches what the group lacks. `leftovers` are VMs of its own that take up room without being members. */
export async function launchMembers(
  ctx: Context,
  name: string,
  current: readonly MemberOrigin[],
  leftovers: number,
): Promise<void> {
  const lacking = (draft: GroupDraft): Shortfall => {
    const { wanted, room } = shortfallOf(draft, current);
    return { wanted, room: room - leftovers };
  };
  let draft = await readDraft(ctx, name);
  const { group, now } = draft;
  const first = lacking(draft);
  if (first.wanted <= 0 || first.room <= 0 || (group.backoff?.until ?? now) > now) return;

  const failures: FailedLaunch[] = [];
  const pools = await loadPools(ctx, currentSource(group)).catch((error: unknown) => {
    failures.push({ message: messageOf(error) });
    return [];
  });
  let choices = pools.flatMap((pool) => group.places.map((place) => ({ place, pool })));
  let allowance = LAUNCHES_PER_PASS;
  // A request may have changed what the group launches, and then a pass is due anyway.
  while (allowance > 0 && failures.length < FAILURES_PER_PASS && !draft.group.counter.isDue) {
    const batch = nextBatch(draft, choices, lacking(draft));
    if (!batch) break;
    const count = Math.min(batch.count, allowance);
    const failure = await launchBatch(ctx, draft.group, batch.choice, count);
    if (failure) {
      failures.push(failure);
      choices = choices.filter((choice) => choice !== batch.choice);
    } else {
      allowance -= count;
    }
    draft = await readDraft(ctx, name);
  }
  if (failures.length === 0) return;
  const isMadeGood = allowance === 0 || lacking(draft).wanted <= 0;
  await ctx.transact((tx) =>
    editGroup(tx, name, (latest) => {
      recordFailures(latest, failures, isMadeGood, ctx.settings.scaling.checkMs);
    }),
  );
}
