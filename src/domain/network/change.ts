import { isDeepStrictEqual } from 'node:util';
import { Ec2Error, unsupported } from '../../../mappings/errors/ec2-error.ts';
import { isRouted, type VpcState } from '../../../mappings/network-model.ts';
import type { CloudRule } from '../../../mappings/router-model.ts';
import type { Context } from '../../engine/context.ts';
import { put, remove, type Write } from '../../engine/legacy.ts';
import type { Workflow } from '../../engine/workers.ts';
import { compile, refusal } from '../../policy/compile.ts';
import { policyOf, toIntent } from '../../policy/to-intent.ts';
import type { RecordKind } from '../../store/records.ts';
import { loadGroups } from './groups.ts';
import { applyNativeRules } from './native-rules.ts';
import { groupRecords, interfaceRecords, ledgers, vpcRecords } from './records.ts';
import { applyToRouters, staticNatsOf } from './routers.ts';
import { loadTopology, vpcIn } from './topology.ts';
import { dropVanished } from './vanished.ts';

/** A copy of a VPC's state to edit in place. */
export interface Draft extends VpcState {
  /** Further records to write in the same transaction. */
  writes: Write[];
  /** Work in CloudStack that has to wait until the draft has passed its checks. */
  beforeApply?: () => Promise<void>;
}

export interface ChangeOptions {
  /** Taking something away is never refused: where the result cannot be exact, the rules admit less. */
  isTeardown?: boolean;
  /** `later` is for an instance that is not running yet, and `always` for one that is about to. */
  apply?: 'if-changed' | 'later' | 'always';
}

export const withVpcLock = <T>(ctx: Context, vpcId: string, work: () => Promise<T>): Promise<T> =>
  ctx.lock(`vpc/${vpcId}`, work);

async function loadState(ctx: Context, vpcId: string): Promise<VpcState> {
  const vpc = vpcIn(await loadTopology(ctx), vpcId);
  if (vpc.origin === 'existing') {
    const message = `${vpcId} was made in CloudStack, and the gateway does not change it. Change it there, or create a VPC.`;
    throw new Ec2Error('OperationNotPermitted', message);
  }
  const [groups, interfaces] = await Promise.all([
    loadGroups(ctx, [vpc]),
    ctx.records.list(interfaceRecords, { parents: [vpcId] }),
  ]);
  return { vpc, groups: groups.map(({ group }) => group), interfaces };
}

function refuseInexact(ctx: Context, before: VpcState, after: VpcState): void {
  const conflict = refusal(toIntent(before), toIntent(after), ctx.settings.securityGroups.enforcement);
  if (conflict) throw unsupported(conflict.message);
}

/** A network that the gateway did not make has no router of ours on which a route or an ACL could take effect. */
function refuseUnenforceable(before: VpcState, after: VpcState): void {
  for (const subnet of after.vpc.subnets.filter((each) => !isRouted(each))) {
    const earlier = before.vpc.subnets.find(({ id }) => id === subnet.id);
    if (!earlier || isDeepStrictEqual(policyOf(before.vpc, earlier), policyOf(after.vpc, subnet))) continue;
    throw unsupported(
      `This would change the routes or network ACL of ${subnet.id}, a CloudStack network on which the gateway cannot ` +
        'enforce them. Use a subnet made with CreateSubnet.',
    );
  }
}

function differences<T extends { id: string }>(kind: RecordKind<T>, before: T[], after: T[]): Write[] {
  const earlier = new Map(before.map((record) => [record.id, record]));
  const kept = new Set(after.map(({ id }) => id));
  return [
    ...before.filter(({ id }) => !kept.has(id)).map(({ id }) => remove(kind, id)),
    ...after.filter((record) => !isDeepStrictEqual(record, earlier.get(record.id))).map((record) => put(kind, record)),
  ];
}

function writesFor(before: VpcState, { vpc, groups, interfaces, writes }: Draft): Write[] {
  const isGone = vpc.isDeleted === true && vpc.origin === 'created';
  return [
    ...(isGone ? [remove(vpcRecords, vpc.id), remove(ledgers, vpc.id)] : differences(vpcRecords, [before.vpc], [vpc])),
    ...differences(groupRecords, before.groups, groups),
    ...differences(interfaceRecords, before.interfaces, interfaces),
    ...writes,
  ];
}

async function applyNativeGroups(ctx: Context, from: VpcState, to: VpcState): Promise<void> {
  for (const group of to.groups.filter(({ uuid }) => uuid !== undefined)) {
    const earlier = from.groups.find(({ id }) => id === group.id);
    if (earlier) await applyNativeRules(ctx, earlier, group);
  }
}

/** After a change that failed or died half-way, puts the routers back to what the store says. */
export const restoreRouters: Workflow<{ vpcId: string }> = {
  name: 'restore-routers',
  undoesTwice: true,
  undo: ({ state: { vpcId } }, ctx) =>
    withVpcLock(ctx, vpcId, async () => {
      if (!(await loadTopology(ctx)).vpcs.some(({ id }) => id === vpcId)) return;
      const state = await loadState(ctx, vpcId);
      await dropVanished(ctx, state);
      await applyToRouters(ctx, state, compile(toIntent(state)).rules, true);
    }),
};

const awaitsRestoring = async (ctx: Context, vpcId: string): Promise<boolean> =>
  (await ctx.workflows.inFlight(restoreRouters)).some(({ state }) => state.vpcId === vpcId);

const onRouters = (state: VpcState, rules: CloudRule[]): unknown => [rules, staticNatsOf(state)];

/**
 * The one way to change a VPC. Under its lock: edit a draft, refuse it unless CloudStack can enforce it exactly,
 * apply it, and only then store it. A change that does not get that far is undone from the store.
 */
export function changeVpc<T>(
  ctx: Context,
  vpcId: string,
  edit: (draft: Draft) => T | Promise<T>,
  { isTeardown = false, apply = 'if-changed' }: ChangeOptions = {},
): Promise<T> {
  return withVpcLock(ctx, vpcId, async () => {
    const before = await loadState(ctx, vpcId);
    const draft: Draft = { ...structuredClone(before), writes: [] };
    if (apply !== 'later') await dropVanished(ctx, draft);
    const result = await edit(draft);
    refuseUnenforceable(before, draft);
    if (!isTeardown) refuseInexact(ctx, before, draft);

    const { rules, unfiltered } = compile(toIntent(draft));
    const exposed = new Set(unfiltered);
    for (const nic of draft.interfaces) nic.isUnfiltered = exposed.has(nic.id);
    const hasChanged = (): boolean =>
      !isDeepStrictEqual(onRouters(draft, rules), onRouters(before, compile(toIntent(before)).rules));
    const mustApply = apply === 'always' || (apply === 'if-changed' && hasChanged());

    await draft.beforeApply?.();
    const isInDoubt = mustApply && (await awaitsRestoring(ctx, vpcId));
    const guard = mustApply ? await ctx.workflows.begin(restoreRouters, { state: { vpcId } }) : undefined;
    try {
      await applyNativeGroups(ctx, before, draft);
      if (mustApply) await applyToRouters(ctx, draft, rules, isInDoubt);
    } catch (error) {
      // CloudStack's groups are their own record, so no later undo could tell what they were.
      await applyNativeGroups(ctx, draft, before).catch(() => undefined);
      throw error;
    }
    await ctx.records.write(writesFor(before, draft));
    return result;
  });
}
