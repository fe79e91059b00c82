import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { isMachineImage } from '../../../../mappings/images.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { Template } from '../../../cloudstack/commands/storage.ts';
import { supports } from '../../../cloudstack/releases.ts';
import type { Context } from '../../../engine/context.ts';

/** One template's rows, of which there is one for each zone. */
export type TemplateRows = [Template, ...Template[]];

/** `executable` means the caller's own and the public ones, and leaves out those that are shared with the caller. */
const OWN_AND_PUBLIC = { templatefilter: 'executable' };
const SHARED = { templatefilter: 'sharedexecutable' };

export const listSharedTemplates = (ctx: Context): Promise<readonly Template[]> =>
  ctx.cloud.list('listTemplates', SHARED);

export const listOwnTemplates = (ctx: Context, params: Params): Promise<readonly Template[]> =>
  ctx.cloud.list('listTemplates', { templatefilter: 'self', ...params });

/** The UUID of the operating system type with the first of these names that the cloud has. */
export async function osTypeNamed(ctx: Context, ...names: (string | undefined)[]): Promise<string> {
  const osTypes = await ctx.cloud.catalog('listOsTypes');
  const [found] = names.flatMap((name) => osTypes.filter(({ description }) => description === name));
  if (!found) throw unsupported(`This cloud has no operating system type ${names.at(-1) ?? ''}.`);
  return found.id;
}

export async function listAllTemplates(ctx: Context): Promise<Template[]> {
  return (await Promise.all([ctx.cloud.list('listTemplates', OWN_AND_PUBLIC), listSharedTemplates(ctx)])).flat();
}

export async function listTemplatesById(ctx: Context, uuids: readonly string[]): Promise<Template[]> {
  const rows = await ctx.cloud.listByIds('listTemplates', uuids, OWN_AND_PUBLIC);
  const found = new Set(rows.map(({ id }) => id));
  const others = uuids.filter((uuid) => !found.has(uuid));
  return [...rows, ...(await ctx.cloud.listByIds('listTemplates', others, SHARED))];
}

export function byTemplate(rows: readonly Template[]): TemplateRows[] {
  const grouped = new Map<string, TemplateRows>();
  for (const row of rows.filter(isMachineImage)) {
    const earlier = grouped.get(row.id);
    if (!earlier) grouped.set(row.id, [row]);
    // Only a row that is ready has a size, so such a row leads.
    else if (row.isready && !earlier[0].isready) earlier.unshift(row);
    else earlier.push(row);
  }
  return [...grouped.values()];
}

/** What `createTemplate` is told of a guest. Before it takes an architecture, it uses that of the source's template. */
export const forCopy = async (ctx: Context, guest: Params): Promise<Params> =>
  (await supports(ctx.cloud, 'architectureOfCopy')) ? guest : { ...guest, arch: undefined };
