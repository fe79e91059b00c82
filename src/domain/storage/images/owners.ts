import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { accountIdOf } from '../../../../mappings/ids.ts';
import type { Template } from '../../../cloudstack/commands/storage.ts';
import { accountKey, knownAccounts } from '../../../engine/accounts.ts';
import type { Context } from '../../../engine/context.ts';

export type Holder = Pick<Template, 'account' | 'domainid' | 'projectid'>;

const OWNER_ALIASES = ['amazon', 'aws-marketplace', 'aws-backup-vault'];

export const isAccountId = (text: string): boolean => /^\d{12}$/.test(text);

/** Account ids, with `self` replaced by the caller's. */
export function accountsNamed(ctx: Context, given: readonly string[], words = OWNER_ALIASES): Set<string> {
  const accounts = given.map((each) => (each === 'self' ? ctx.caller.accountId : each));
  const invalid = accounts.find((each) => !isAccountId(each) && !words.includes(each));
  if (invalid !== undefined) throw new Ec2Error('InvalidUserID.Malformed', `Invalid user id: "${invalid}"`);
  return new Set(accounts);
}

const keyOf = ({ domainid = '', account = '' }: Holder): string => accountKey(domainid, account);

/** The account ids of these holders. An account that never called the gateway gets one derived from its name. */
export async function loadAccountIds(ctx: Context, holders: readonly Holder[]): Promise<(holder: Holder) => string> {
  const known = await ctx.cloudRecords.list(knownAccounts, { ids: [...new Set(holders.map(keyOf))] });
  const byKey = new Map(known.map(({ id, accountId }) => [id, accountId]));
  const { projectId, domainId, accountName, accountId } = ctx.caller;
  if (projectId === undefined) byKey.set(accountKey(domainId, accountName), accountId);
  return (holder) =>
    holder.projectid ? accountIdOf(holder.projectid) : (byKey.get(keyOf(holder)) ?? accountIdOf(keyOf(holder)));
}
