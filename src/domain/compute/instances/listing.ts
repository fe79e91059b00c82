import type { Filter } from '@aws-sdk/client-ec2';
import { stateNamesOf, vmStatesOf } from '../../../../mappings/instance-states.ts';
import { VM_DETAILS } from '../../../../mappings/instances.ts';
import { isReservedKey } from '../../../../mappings/tags.ts';
import { cloudStackCanHold } from '../../../../mappings/text.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { literalValues } from '../../../engine/filters.ts';
import type { Query } from '../../../engine/resource.ts';
import { storedTags } from '../../../engine/tags/stored.ts';

export interface VmListing {
  rows: Promise<readonly VirtualMachine[]>;
  /** If known, the VMs whose disks need loading. */
  uuids?: readonly string[];
}

const resolve = ({ uuids, cloud }: Context, ids: readonly string[]): Promise<string[]> =>
  uuids.resolve('i', ids, () => cloud.list('listVirtualMachines', { details: 'min' }));

const byUuids = ({ cloud }: Context, uuids: readonly string[]): Promise<VirtualMachine[]> =>
  cloud.listByIds('listVirtualMachines', uuids, { details: VM_DETAILS });

const latestOfEach = (listings: (readonly VirtualMachine[])[]): VirtualMachine[] => [
  ...new Map(listings.flat().map((vm) => [vm.id, vm])).values(),
];

function soleValue(filters: readonly Filter[], name: string): string | undefined {
  const values = literalValues(filters, name);
  return values?.length === 1 ? values[0] : undefined;
}

/** CloudStack matches one value for a key, loosely, so it returns no fewer VMs than the filter wants. */
function tagToMatch(filters: readonly Filter[]): CloudTag | undefined {
  return filters
    .filter(({ Name }) => Name?.startsWith('tag:'))
    .map(({ Name = '' }) => ({ key: Name.slice('tag:'.length), value: soleValue(filters, Name) ?? '' }))
    .find(({ key, value }) => !isReservedKey(key) && cloudStackCanHold(key) && cloudStackCanHold(value));
}

/** The store goes first: a tag that leaves it meanwhile has by then reached CloudStack. */
async function byTag(ctx: Context, { key, value }: CloudTag): Promise<VirtualMachine[]> {
  const stored = await ctx.records.list(storedTags, { parents: ['i'] });
  const inStore = stored.filter(({ changes }) => changes.some((tag) => tag.key === key && tag.value === value));
  const found = await Promise.all([
    ctx.cloud.list('listVirtualMachines', { details: VM_DETAILS, tags: [{ key, value }] }),
    resolve(
      ctx,
      inStore.map(({ id }) => id),
    ).then((uuids) => byUuids(ctx, uuids)),
  ]);
  return latestOfEach(found);
}

function statesToMatch(filters: readonly Filter[]): string[] | undefined {
  const codes = literalValues(filters, 'instance-state-code');
  const names = literalValues(filters, 'instance-state-name') ?? (codes && stateNamesOf(codes));
  return names && vmStatesOf(names);
}

/**
 * CloudStack takes one state a call, so a VM that moves between two of them could slip through. All but `Stopped` are
 * rare, and are asked for both before it and after. An instance in flight shows a state that its row may not have.
 */
async function byStates(ctx: Context, states: string[], inFlight: readonly string[]): Promise<VirtualMachine[]> {
  const inState = (state: string) => ctx.cloud.list('listVirtualMachines', { details: VM_DETAILS, state });
  const rare = states.filter((state) => state !== 'Stopped');
  const before = await Promise.all(rare.map(inState));
  const stopped = rare.length < states.length ? await inState('Stopped') : [];
  const after = await Promise.all([
    ...(states.length > 1 ? rare.map(inState) : []),
    resolve(ctx, inFlight).then((uuids) => byUuids(ctx, uuids)),
  ]);
  return latestOfEach([...before, stopped, ...after]);
}

function listSome(ctx: Context, { filters, limit }: Query, inFlight: readonly string[]) {
  if (limit !== undefined) return ctx.cloud.listFirst('listVirtualMachines', limit, { details: VM_DETAILS });
  const tag = tagToMatch(filters);
  if (tag) return byTag(ctx, tag);
  const states = statesToMatch(filters);
  return states && byStates(ctx, states, inFlight);
}

/** Begins the narrowest listing that is sure to hold every VM that matches. `inFlight` names instances that are changing. */
export async function listVms(ctx: Context, query: Query, inFlight: readonly string[]): Promise<VmListing> {
  if (query.ids) {
    const uuids = await resolve(ctx, query.ids);
    return { rows: byUuids(ctx, uuids), uuids };
  }
  const rows = await listSome(ctx, query, inFlight);
  if (rows) return { rows: Promise.resolve(rows), uuids: rows.map(({ id }) => id) };
  return { rows: ctx.cloud.list('listVirtualMachines', { details: VM_DETAILS }) };
}
