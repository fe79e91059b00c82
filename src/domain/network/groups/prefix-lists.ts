import type { ManagedPrefixList } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { prefixListIdsOf } from '../../../../mappings/group-rules.ts';
import type { VpcState } from '../../../../mappings/network-model.ts';
import {
  awsPrefixLists,
  cidrsOf,
  isAwsList,
  prefixListFilters,
  toPrefixListView,
  type PrefixList,
} from '../../../../mappings/prefix-lists.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { canonicalId, notFound, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { RecordKind, Records } from '../../../store/records.ts';
import { changeVpcs } from '../state/change.ts';
import { groupRecords, vpcRecords } from '../state/records.ts';

const entriesSchema = z.array(z.object({ cidr: z.string(), description: z.string().optional() }));

export const prefixListRecords: RecordKind<PrefixList> = {
  name: 'prefix-list',
  schema: z.object({
    id: z.string(),
    name: z.string(),
    family: z.enum(['IPv4', 'IPv6']),
    maxEntries: z.number(),
    version: z.number(),
    entries: entriesSchema,
    history: z.array(z.object({ added: z.array(z.string()), removed: entriesSchema })),
    state: z.enum(['create-complete', 'modify-complete', 'restore-complete']),
  }),
};

export const prefixLists: ResourceKind<Resource<ManagedPrefixList>> = {
  type: 'prefix-list',
  prefix: 'pl',
  noun: 'prefix list ID',
  notFound: 'InvalidPrefixListID.NotFound',
  malformed: 'InvalidPrefixListId.Malformed',
  idFilter: 'prefix-list-id',
  filters: prefixListFilters,
  async fetch({ records, caller, settings: { region } }, { ids }) {
    return [...awsPrefixLists(region), ...(await records.list(prefixListRecords, { ids }))].map((list) => ({
      id: list.id,
      view: toPrefixListView(list, caller.accountId, region),
    }));
  },
};

type Reader = Pick<Context, 'records' | 'settings'>;

export async function readPrefixList({ records, settings }: Reader, given: string): Promise<PrefixList> {
  const id = canonicalId(prefixLists, given);
  const list =
    awsPrefixLists(settings.region).find((each) => each.id === id) ?? (await records.get(prefixListRecords, id));
  if (!list) throw notFound(prefixLists, given);
  return list;
}

export async function readOwnPrefixList(reader: Reader, id: string): Promise<PrefixList> {
  const list = await readPrefixList(reader, id);
  if (isAwsList(list.id)) throw unsupported(`${list.id} is one of AWS's lists, which cannot be changed.`);
  return list;
}

/** Reads a list for a new rule or route to name. */
export async function usePrefixList(ctx: Context, tx: Transaction, id: string): Promise<PrefixList> {
  const list = await readPrefixList(tx, id);
  if (isAwsList(list.id)) acceptWeaker(ctx, networkDifferences.awsPrefixList);
  return list;
}

/** The groups and route tables that name a list. */
export async function usersOfPrefixList(records: Records, listId: string): Promise<{ id: string; vpcId: string }[]> {
  const [groups, vpcs] = await Promise.all([records.list(groupRecords), records.list(vpcRecords)]);
  const tables = vpcs
    .filter(({ isDeleted }) => !isDeleted)
    .flatMap(({ id: vpcId, routeTables }) => routeTables.map((table) => ({ ...table, vpcId })));
  return [
    ...groups.filter((group) => prefixListIdsOf(group).includes(listId)),
    ...tables.filter(({ routes }) => routes.some(({ destination }) => destination === listId)),
  ];
}

/** Rules and routes hold a copy of their list's ranges. */
function refreshCopies({ vpc, groups }: VpcState, list: PrefixList): void {
  for (const { peer } of groups.flatMap(({ rules }) => rules)) {
    if ('prefixListId' in peer && peer.prefixListId === list.id) peer.cidrs = cidrsOf(list);
  }
  for (const route of vpc.routeTables.flatMap(({ routes }) => routes)) {
    if (route.destination === list.id) route.cidrs = cidrsOf(list);
  }
}

/** Changes a list together with every VPC that uses it, or refuses if one of them could not enforce the result. */
export function changePrefixList(
  ctx: Context,
  id: string,
  edit: (list: PrefixList) => PrefixList,
): Promise<{ PrefixList: ManagedPrefixList }> {
  return changeVpcs(ctx, async (tx, editVpc) => {
    const list = edit(await readOwnPrefixList(tx, id));
    tx.records.put(prefixListRecords, list);
    const users = await usersOfPrefixList(tx.records, list.id);
    for (const vpcId of new Set(users.map((user) => user.vpcId))) {
      await editVpc(vpcId, (draft) => {
        refreshCopies(draft, list);
      });
    }
    return { PrefixList: toPrefixListView(list, ctx.caller.accountId, ctx.settings.region) };
  });
}
