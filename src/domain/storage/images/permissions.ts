import type { LaunchPermission, LaunchPermissionModifications } from '@aws-sdk/client-ec2';
import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { knownAccounts } from '../../../engine/accounts.ts';
import type { Context } from '../../../engine/context.ts';
import type { ImageResource } from './kind.ts';
import { isAccountId, loadAccountIds, type Holder } from './owners.ts';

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

const invalidItem = (message: string): Ec2Error => new Ec2Error('InvalidAMIAttributeItemValue', message);

function accountsIn(ctx: Context, permissions: readonly LaunchPermission[]): string[] {
  for (const { Group, UserId } of permissions) {
    const group: string | undefined = Group;
    if (group && group !== 'all') throw invalidItem(`Invalid attribute item value "${group}" for group item type.`);
    if (UserId && !isAccountId(UserId))
      throw invalidItem(`Invalid attribute item value "${UserId}" for userId item type.`);
  }
  return [...new Set(permissions.flatMap(({ UserId }) => (UserId && UserId !== ctx.caller.accountId ? UserId : [])))];
}

async function findHolder(ctx: Context, accountId: string): Promise<Holder> {
  const [known] = await ctx.cloudRecords.list(knownAccounts, { holders: [accountId] });
  if (!known) {
    throw invalidItem(`The UserId ${accountId} is unknown. An account is known once it has called this gateway.`);
  }
  if (known.projectId) return { projectid: known.projectId };
  // CloudStack looks the name up in the owner's domain, where it could be somebody else's.
  if (known.domainId === ctx.caller.domainId) return { account: known.name };
  throw unsupported(`CloudStack shares a template only within a domain, and the UserId ${accountId} is in another.`);
}

/** CloudStack takes accounts and projects in separate calls. */
const callsFor = (op: 'add' | 'remove', holders: readonly Holder[]): Params[] =>
  Object.entries({
    accounts: holders.flatMap(({ account }) => account ?? []),
    projectids: holders.flatMap(({ projectid }) => projectid ?? []),
  }).flatMap(([name, values]) => (values.length > 0 ? { op, [name]: values } : []));

/** The `updateTemplatePermissions` calls that make a change, those that narrow access first. */
export async function planPermissions(
  ctx: Context,
  image: ImageResource,
  { Add = [], Remove = [] }: LaunchPermissionModifications,
): Promise<Params[]> {
  const [adding, removing] = [accountsIn(ctx, Add), accountsIn(ctx, Remove)];
  const [publishes, withdraws] = [Add, Remove].map((permissions) => permissions.some(({ Group }) => Group));
  if (publishes && !(await ctx.cloud.capabilities()).userpublictemplateenabled) {
    throw new Ec2Error('OperationNotPermitted', 'This cloud does not let users make a template public.');
  }
  const added = await Promise.all(adding.map((accountId) => findHolder(ctx, accountId)));
  const grantees = removing.length > 0 ? await loadGrantees(ctx, image) : undefined;
  return [
    ...(withdraws ? [{ ispublic: false }] : []),
    ...callsFor(
      'remove',
      removing.flatMap((accountId) => grantees?.get(accountId) ?? []),
    ),
    ...callsFor('add', added),
    ...(publishes ? [{ ispublic: true }] : []),
  ];
}
