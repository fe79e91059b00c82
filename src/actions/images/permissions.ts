import type { LaunchPermission } from '@aws-sdk/client-ec2';
import type { Context } from '../../engine/context.ts';
import type { ImageResource } from './kind.ts';
import { loadAccountIds, type Holder } from './owners.ts';

/** The accounts and projects, other than its owner, that may launch a template, by their account ids. */
async function loadGrantees(ctx: Context, { rows: [template] }: ImageResource): Promise<Map<string, Holder>> {
  if (!template) return new Map();
  const { account = [], projectids = [] } = await ctx.cloud.call('listTemplatePermissions', { id: template.id });
  const holders: Holder[] = [
    ...account.map((name) => ({ account: name, domainid: template.domainid })),
    ...projectids.map((projectid) => ({ projectid })),
  ];
  const accountIdOf = await loadAccountIds(ctx, holders);
  const grantees = new Map(holders.map((holder) => [accountIdOf(holder), holder]));
  grantees.delete(ctx.caller.accountId);
  return grantees;
}

export async function launchPermissionsOf(ctx: Context, image: ImageResource): Promise<LaunchPermission[]> {
  const users = [...(await loadGrantees(ctx, image)).keys()].map((UserId) => ({ UserId }));
  return image.view.Public ? [{ Group: 'all' }, ...users] : users;
}
