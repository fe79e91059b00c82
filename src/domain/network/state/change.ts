import { isDeepStrictEqual } from 'node:util';
import { refusalOf } from '../../../../mappings/differences/difference.ts';
import { networkRefusals } from '../../../../mappings/differences/network-refusals.ts';
import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import type { Intent } from '../../../../mappings/network-intent.ts';
import { isRouted, type Interface, type VpcState } from '../../../../mappings/network-model.ts';
import { routesThroughInstances } from '../../../../mappings/routes.ts';
import { checkVpcQuotas } from '../../../../mappings/vpc-quotas.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Wait } from '../../../engine/work.ts';
import { refusal } from '../../../policy/compile.ts';
import { policyOf } from '../../../policy/to-intent.ts';
import { intentOf } from './intent.ts';
import { noteUnsentRules } from './native-rules.ts';
import { groupRecords, interfaceRecords, ROUTERS, vpcRecords } from './records.ts';
import { noteNatChanges } from './static-nats.ts';
import type { NetworkRows } from './topology.ts';
import { readVpcState, storeDifferences, withVpcRows, type VpcRows } from './vpc-state.ts';

/** Edits a copy of a VPC's state in place, and an interface through `interfaceIn`. It may be run more than once. */
export type VpcEdit<T> = (draft: VpcState, tx: Transaction, rows: VpcRows) => T | Promise<T>;

export interface ChangeOptions {
  /** Taking something away is never refused: where the result cannot be exact, the rules admit less. */
  isTeardown?: boolean;
  /** The change closes nothing, so its answer need not wait until it is in force. */
  onlyOpens?: boolean;
  /** No running instance is affected yet, so the routers are left for later. */
  isForLater?: boolean;
  /** If they have just been listed. */
  rows?: NetworkRows;
}

function refuseInexact({ settings }: Transaction, before: Intent, after: Intent): void {
  const conflict = refusal(before, after, settings.securityGroups.enforcement, settings.compatibility === 'strict');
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

function refuseForwarding(before: VpcState, after: VpcState): void {
  const earlier = new Set(routesThroughInstances(before));
  const route = routesThroughInstances(after).find((each) => !earlier.has(each));
  if (route) throw refusalOf(networkRefusals.routeToInstance, `This would route ${route}.`);
}

function notIn<T>(others: readonly T[], items: readonly T[]): T[] {
  const known = new Set(others);
  return items.filter((item) => !known.has(item));
}

async function applyEdit<T>(
  tx: Transaction,
  rows: VpcRows,
  edit: VpcEdit<T>,
  options: ChangeOptions,
  wait?: Wait,
): Promise<T> {
  const { vpcId } = rows;
  const before = await readVpcState(tx.records, rows);
  if (before.vpc.origin === 'existing') {
    const message = `${vpcId} was made in CloudStack, and the gateway does not change it. Change it there, or create a VPC.`;
    throw new Ec2Error('OperationNotPermitted', message);
  }
  const draft = { ...before, vpc: structuredClone(before.vpc), groups: structuredClone(before.groups) };
  const result = await edit(draft, tx, rows);
  checkVpcQuotas(tx.settings.quotas, before, draft);
  refuseUnenforceable(before, draft);
  if (!options.isTeardown) refuseForwarding(before, draft);
  const [earlier, later] = [intentOf(before, rows), intentOf(draft, rows)];
  const changesRules = !isDeepStrictEqual(earlier, later);
  if (changesRules && !options.isTeardown) refuseInexact(tx, earlier, later);

  const [replaced, written] = [notIn(draft.interfaces, before.interfaces), notIn(before.interfaces, draft.interfaces)];
  const changesNats = noteNatChanges(tx, vpcId, replaced, written);
  const changesNativeGroups = noteUnsentRules(before.groups, draft.groups);
  storeDifferences(tx.records, vpcRecords, [before.vpc], [draft.vpc]);
  storeDifferences(tx.records, groupRecords, before.groups, draft.groups);
  storeDifferences(tx.records, interfaceRecords, replaced, written);
  // A default subnet's router may have rules for instances that another store launched, so its rows count too.
  const hasRouter = before.vpc.subnets.some((subnet) => isRouted(subnet) && subnet.uuid !== undefined);
  if (changesNats || changesNativeGroups || (changesRules && hasRouter && !options.isForLater)) {
    tx.reconcile(ROUTERS, vpcId, wait);
  }
  return result;
}

/**
 * The one way for a request to change a VPC. It commits the edit unless CloudStack could not enforce it exactly,
 * and waits a while for the reconciler. The edit's result is the request's answer.
 */
export function changeVpc<T>(ctx: Context, vpcId: string, edit: VpcEdit<T>, options: ChangeOptions = {}): Promise<T> {
  const wait = options.onlyOpens ? 'tried' : 'in-force';
  return withVpcRows(ctx, vpcId, (rows) => ctx.commit((tx) => applyEdit(tx, rows, edit, options, wait)), options.rows);
}

/** The same for a request that changes several VPCs at once. */
export function changeVpcs<T>(
  ctx: Context,
  change: (tx: Transaction, edit: (vpcId: string, edit: VpcEdit<void>) => Promise<void>) => Promise<T>,
): Promise<T> {
  // The default VPC's rows are those of any other, and its native groups.
  return withVpcRows(ctx, defaultVpcIdOf(ctx.caller.owner), (rows) => {
    const rowsOf = (vpcId: string): VpcRows =>
      vpcId === rows.vpcId ? rows : { ...rows, vpcId, nativeGroups: [], nativeMarks: '' };
    return ctx.commit((tx) => change(tx, (vpcId, edit) => applyEdit(tx, rowsOf(vpcId), edit, {}, 'in-force')));
  });
}

/** The same for a step of a workflow, which does not wait. */
export function editVpc<T>(ctx: Context, vpcId: string, edit: VpcEdit<T>, options: ChangeOptions = {}): Promise<T> {
  return withVpcRows(ctx, vpcId, (rows) => ctx.transact((tx) => applyEdit(tx, rows, edit, options)), options.rows);
}

/** For an edit that only takes things from interfaces, and so needs neither checks nor CloudStack's rows. */
export async function editInterfaces(
  tx: Transaction,
  ids: readonly string[],
  edit: (nic: Interface) => Interface | undefined,
): Promise<void> {
  const all = await tx.records.list(interfaceRecords, { ids });
  for (const [vpcId, before] of groupBy(all, (nic) => nic.vpcId)) {
    const after = structuredClone(before).flatMap((nic) => edit(nic) ?? []);
    noteNatChanges(tx, vpcId, before, after);
    storeDifferences(tx.records, interfaceRecords, before, after);
    tx.tags.forget(...before.filter(({ id }) => !after.some((nic) => nic.id === id)).map(({ id }) => id));
  }
}

/** What is left of an interface whose instance has gone. */
export function withoutInstance(nic: Interface): Interface | undefined {
  if (nic.attachment?.deleteOnTermination || !nic.isRouted) return undefined;
  const addresses = nic.addresses.map((address) => (address.public?.associationId ? address : { ip: address.ip }));
  return { ...nic, addresses, attachment: undefined, wantsPublicIp: false, awaitsPublicIp: undefined };
}

/** Takes VMs that were destroyed in CloudStack out of a draft, so that they stand in the way of no change. */
export function dropInstances(draft: VpcState, vmUuids: readonly string[]): void {
  draft.interfaces = draft.interfaces.flatMap((nic) =>
    vmUuids.includes(nic.attachment?.vmUuid ?? '') ? (withoutInstance(nic) ?? []) : nic,
  );
}
