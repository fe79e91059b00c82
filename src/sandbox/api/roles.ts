import type { Account } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';

/** What the stock User role lacks. The sandbox knows some of these only to refuse them. */
export const ADMIN_ONLY = new Set([
  'disableUser',
  'enableUser',
  'getUser',
  'importNetworkACL',
  'listConfigurations',
  'listDomains',
  'listHosts',
  'resetUserDataForVirtualMachine',
  'updateConfiguration',
  'updateResourceLimit',
  'updateSecurityGroup',
  'updateVolume',
]);

export const isRead = (command: string): boolean => /^(get|list|query|find)/.test(command);

export function roleAllows(cloud: Cloud, { role }: Account, command: string): boolean {
  if (role === 'User' && cloud.grantedToUsers.includes(command)) return true;
  return role === 'Root Admin' || (!ADMIN_ONLY.has(command) && (role === 'User' || isRead(command)));
}
