import type { Filter } from '@aws-sdk/client-ec2';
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
  return [...new Map(found.flat().map((vm) => [vm.id, vm])).values()];
}

/** Begins the narrowest listing that is sure to hold every VM that matches. */
export async function listVms(ctx: Context, { ids, filters }: Query): Promise<VmListing> {
  if (ids) {
    const uuids = await resolve(ctx, ids);
    return { rows: byUuids(ctx, uuids), uuids };
  }
  const tag = tagToMatch(filters);
  if (tag) {
    const rows = await byTag(ctx, tag);
    return { rows: Promise.resolve(rows), uuids: rows.map(({ id }) => id) };
  }
  return { rows: ctx.cloud.list('listVirtualMachines', { details: VM_DETAILS }) };
}
