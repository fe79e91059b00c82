import type { Account, Project, User } from '../model/rows.ts';
import { addSecurityGroup } from '../resources/security-groups.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

const keysOf = (key: string): { key: string; secret: string } => ({ key, secret: `${key}-secret` });

/** Two ordinary accounts, a root admin, and an account with the stock read-only role. */
export const sandboxUsers = {
  tenant1: keysOf('tenant1'),
  tenant2: keysOf('tenant2'),
  admin: keysOf('admin'),
  auditor: keysOf('auditor'),
};

function newAccount(cloud: Cloud, name: string, role: Account['role']): Account {
  const account = { ...newRow(), name, role, settings: new Map<string, string>() };
  addSecurityGroup(cloud, account, 'default', 'Default Security Group');
  return account;
}

export function addUser(cloud: Cloud, name: string, role: Account['role']): User {
  const owner = cloud.accounts.add(newAccount(cloud, name, role));
  const keys = [{ ...newRow(), name: `${owner.serial} - API key pair`, ...keysOf(name) }];
  return cloud.users.add({ ...newRow(), name, owner, state: 'enabled', keys });
}

export function addProject(cloud: Cloud, name: string, displayText: string, members: Account[]): Project {
  const account = newAccount(cloud, `PrjAcct-${name}-1`, 'User');
  account.project = cloud.projects.add({ ...newRow(), name, displayText, account, members });
  return account.project;
}
