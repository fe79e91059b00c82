import type { Template } from '../../src/cloudstack/commands/storage.ts';

const ROOT = 'ROOT';

export const DEFAULT_IMAGE_OWNERS = ['admin', 'system'];

/**
 * A domain's name proves nothing, since a domain admin can call a subdomain ROOT. CloudStack gives the whole path
 * from 4.19.2. Before that, the root domain is the one that CloudStack's built-in templates are in.
 */
function inRootDomain(rows: readonly Template[]): (row: Template) => boolean {
  const builtIn = rows.filter(
    ({ templatetype, account, domain }) => templatetype === 'BUILTIN' && account === 'system' && domain === ROOT,
  );
  const domainIds = new Set(builtIn.map(({ domainid }) => domainid));
  return ({ domainpath, domainid }) =>
    domainpath === undefined ? domainIds.size === 1 && domainIds.has(domainid) : domainpath === ROOT;
}

/**
 * Tells the administrators' templates by their owner, which no tenant can choose. `featured` would not do: any user
 * can set it. An owner is an account of the root domain, or `DOMAIN-UUID/account`.
 */
export function heldBy(owners: readonly string[], rows: readonly Template[]): (row: Template) => boolean {
  const isInRoot = inRootDomain(rows);
  const accounts = new Set(owners.filter((owner) => !owner.includes('/')));
  return (row) =>
    row.account !== undefined &&
    row.projectid === undefined &&
    (owners.includes(`${row.domainid ?? ''}/${row.account}`) || (accounts.has(row.account) && isInRoot(row)));
}
