import { isDeepStrictEqual } from 'node:util';
import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import type { Group, Interface, Subnet, Vpc, VpcState } from '../../../../mappings/network-model.ts';
import type { NativeGroup } from '../../../cloudstack/commands/network.ts';
import { supports } from '../../../cloudstack/releases.ts';
import { toJson } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { RecordKind, Records } from '../../../store/records.ts';
import type { WritableRecords } from '../../../store/transactions.ts';
import { groupsOf } from './groups.ts';
import { readPublicAccess } from './public-access.ts';
import { groupRecords, interfaceRecords, vpcRecords } from './records.ts';
import { arrangeTopology, listNetworkRows, vpcIn, type NetworkRows } from './topology.ts';

/** What CloudStack shows of one VPC. */
export interface VpcRows extends NetworkRows {
  vpcId: string;
  owner: string;
  nativeGroups: readonly NativeGroup[];
  /** Tells whether the gateway has written to those groups since they were listed. */
  nativeMarks: string;
  /** A port forwarding rule can name its sources. */
  forwardsBySource: boolean;
}

const marksOf = (groups: readonly Group[]): string =>
  groups.flatMap(({ id, uuid, sentMark }) => (uuid === undefined ? [] : [id, sentMark])).join();

export async function readVpcRows(ctx: Context, vpcId: string, networkRows?: NetworkRows): Promise<VpcRows> {
  const { owner } = ctx.caller;
  const isDefault = vpcId === defaultVpcIdOf(owner);
  const nativeMarks = isDefault ? marksOf(await ctx.records.list(groupRecords, { parents: [vpcId] })) : '';
  const [{ zones, networks, cloudVpcs }, nativeGroups, forwardsBySource] = await Promise.all([
    networkRows ?? listNetworkRows(ctx),
    isDefault ? ctx.cloud.list('listSecurityGroups') : [],
    !isDefault && supports(ctx.cloud, 'portForwardingSources'),
  ]);
  return { zones, networks, cloudVpcs, vpcId, owner, nativeGroups, nativeMarks, forwardsBySource };
}

/** The rows of native groups are older than their records, and have to be read again. */
export class StaleRows extends Error {}

/** What the store holds of one VPC. The default VPC may have no record. */
export interface StoredVpc extends Omit<VpcState, 'vpc'> {
  vpc: Vpc | undefined;
}

export async function readStoredVpc(records: Records, vpcId: string): Promise<StoredVpc> {
  const [vpc, groups, interfaces, block] = await Promise.all([
    records.get(vpcRecords, vpcId),
    records.list(groupRecords, { parents: [vpcId] }),
    records.listFrozen(interfaceRecords, { parents: [vpcId] }),
    readPublicAccess(records),
  ]);
  return { vpc, groups, interfaces, publicAccessBlock: block?.mode };
}

export function toVpcState({ vpc: record, groups, interfaces, publicAccessBlock }: StoredVpc, rows: VpcRows): VpcState {
  const vpc = vpcIn(arrangeTopology(rows.owner, record ? [record] : [], rows), rows.vpcId);
  return {
    vpc,
    groups: groupsOf(vpc, groups, rows.nativeGroups).map(({ group }) => group),
    interfaces,
    publicAccessBlock,
  };
}

/** All that is wanted of a VPC. */
export async function readVpcState(records: Records, rows: VpcRows): Promise<VpcState> {
  const stored = await readStoredVpc(records, rows.vpcId);
  if (marksOf(stored.groups) !== rows.nativeMarks) throw new StaleRows();
  return toVpcState(stored, rows);
}

const MAX_READS = 20;

/** Runs `work` on CloudStack's rows, and again on fresh ones if it finds them stale. */
export async function withVpcRows<T>(
  ctx: Context,
  vpcId: string,
  work: (rows: VpcRows) => Promise<T>,
  known?: NetworkRows,
): Promise<T> {
  for (let reads = 0; reads < MAX_READS; reads++) {
    try {
      return await work(await readVpcRows(ctx, vpcId, known));
    } catch (error) {
      if (!(error instanceof StaleRows)) throw error;
    }
  }
  throw tryAgain(`The groups of ${vpcId} keep changing.`);
}

/** Writes the records that differ between two lists. */
export function storeDifferences<T extends { id: string }>(
  records: WritableRecords,
  kind: RecordKind<T>,
  before: T[],
  after: T[],
): void {
  const earlier = new Map(before.map((record) => [record.id, record]));
  const kept = new Set(after.map(({ id }) => id));
  for (const { id } of before) if (!kept.has(id)) records.remove(kind, id);
  // The text leaves out members that are undefined, and the other test ignores their order.
  const isSame = (a: T, b?: T): boolean => JSON.stringify(a) === JSON.stringify(b) || isDeepStrictEqual(a, b);
  for (const record of after) if (!isSame(record, earlier.get(record.id))) records.put(kind, record);
}

/** Changes a VPC's record as it is stored, with no checks. For what reconcilers learn from CloudStack. */
export async function updateVpc(tx: Transaction, vpcId: string, edit: (vpc: Vpc) => unknown): Promise<void> {
  const vpc = await tx.records.get(vpcRecords, vpcId);
  if (!vpc) return;
  const before = toJson(vpc);
  edit(vpc);
  if (toJson(vpc) !== before) tx.records.put(vpcRecords, vpc);
}

export const updateSubnet = (tx: Transaction, vpcId: string, id: string, changes: Partial<Subnet>): Promise<void> =>
  updateVpc(tx, vpcId, (vpc) => Object.assign(vpc.subnets.find((subnet) => subnet.id === id) ?? {}, changes));

/** Likewise for an interface. */
export async function updateInterface(tx: Transaction, id: string, edit: (nic: Interface) => unknown): Promise<void> {
  const nic = await tx.records.get(interfaceRecords, id);
  if (!nic) return;
  edit(nic);
  tx.records.put(interfaceRecords, nic);
}
