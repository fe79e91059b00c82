import type { Filter } from '@aws-sdk/client-ec2';
import { interfaces } from '../../../domain/network/index.ts';
import type { Context } from '../../../engine/context.ts';
import { checkFilterSize, compileFilters } from '../../../engine/filters.ts';
import { load } from '../../../engine/resource.ts';

const PREFIX = 'network-interface.';

/** What an instance's view does not say of its interfaces, each with the filter of DescribeNetworkInterfaces for it. */
const ON_INTERFACES = new Map([
  ['tag-key', 'tag-key'],
  ['tag-value', 'tag-value'],
  ['association.allocation-id', 'association.allocation-id'],
  ['association.association-id', 'association.association-id'],
  ['addresses.association.allocation-id', 'association.allocation-id'],
  ['addresses.association.association-id', 'association.association-id'],
]);

const interfaceFilterFor = ({ Name = '' }: Filter): string | undefined =>
  Name.startsWith(PREFIX) ? ON_INTERFACES.get(Name.slice(PREFIX.length)) : undefined;

/** Takes those filters out of a DescribeInstances, and gives a condition in their place. */
export async function splitInterfaceFilters(
  ctx: Context,
  filters: readonly Filter[] = [],
): Promise<{ Filters: Filter[]; where: (instance: { id: string }) => boolean }> {
  checkFilterSize(filters, ctx.settings.limits);
  const moved = filters.filter(interfaceFilterFor);
  const all = moved.length > 0 ? await load(ctx, interfaces) : [];
  const instanceIds: Set<string | undefined>[] = [];
  for (const filter of moved) {
    const select = compileFilters(ctx, interfaces.filters, [{ ...filter, Name: interfaceFilterFor(filter) }], true);
    instanceIds.push(new Set((await select(all)).map(({ view }) => view.Attachment?.InstanceId)));
  }
  return {
    Filters: filters.filter((filter) => !moved.includes(filter)),
    where: ({ id }) => instanceIds.every((ids) => ids.has(id)),
  };
}
