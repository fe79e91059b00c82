import type { Account, Fields, Owned, Row, User } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import type { Table } from '../state/table.ts';
import { denied, invalid } from './errors.ts';
import { Parameters } from './parameters.ts';
import { hasParameter } from './versions.ts';

export type Commands = Record<string, (call: Call) => Fields>;

export const SUCCESS = { success: true };

/** MySQL's collation ignores case, accents and trailing spaces. */
export const collated = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').trimEnd().toLowerCase();

export const sameText = (one: string, other: string): boolean => collated(one) === collated(other);

/** The commands whose envelope is not named after them. */
const LABELS: Record<string, string> = {
  addIpToNic: 'addiptovmnic',
  resetSSHKeyForVirtualMachine: 'resetSSHKeyforvirtualmachine',
  updateNetworkACLItem: 'createnetworkacl',
  updateVMAffinityGroup: 'updatevirtualmachine',
};

export const labelOf = (command: string): string => LABELS[command] ?? command.toLowerCase();

/** One authenticated request: its parameters, its caller, and the rows that they name. */
export class Call extends Parameters {
  readonly cloud: Cloud;
  readonly command: string;
  readonly user: User;
  readonly account: Account;
  readonly isAdmin: boolean;

  constructor(cloud: Cloud, user: User, command: string, sent: ReadonlyMap<string, string>) {
    super(labelOf(command), sent, (name) => hasParameter(cloud, command, name));
    this.cloud = cloud;
    this.command = command;
    this.user = user;
    this.account = user.owner;
    this.isAdmin = user.owner.role === 'Root Admin';
  }

  resolve<T extends Row>(table: Table<T>, name: string, id: string): T {
    const row = table.resolve(id);
    if (row) return row;
    throw this.badValue(
      `. Invalid parameter ${name} value=${id} due to incorrect long value format, or entity does not exist or due to incorrect parameter annotation for the field in api cmd class.`,
    );
  }

  /** The row that an optional parameter names. It may be removed, or someone else's. */
  optionalRow<T extends Row>(table: Table<T>, name: string): T | undefined {
    const id = this.text(name);
    return id === undefined ? undefined : this.resolve(table, name, id);
  }

  /** The row that a required parameter names. It may be removed, or someone else's. */
  row<T extends Row>(table: Table<T>, name = 'id'): T {
    return this.resolve(table, name, this.required(name));
  }

  rows<T extends Row>(table: Table<T>, name: string): T[] {
    return [...new Set(this.list(name))].map((id) => this.resolve(table, name, id));
  }

  liveRow<T extends Row>(table: Table<T>, name = 'id'): T {
    const row = this.row(table, name);
    if (row.removed) throw invalid(`Unable to find UUID for id [${row.serial}] of type [${table.kind}]`);
    return row;
  }

  /** The live row that a required parameter names, if the caller may operate on it. */
  ownRow<T extends Owned>(table: Table<T>, name = 'id'): T {
    return this.checkAccess(this.liveRow(table, name));
  }

  optionalOwnRow<T extends Owned>(table: Table<T>, name: string): T | undefined {
    return this.has(name) ? this.ownRow(table, name) : undefined;
  }

  mayActFor(owner: Account): boolean {
    return this.isAdmin || owner === this.account || (owner.project?.members.includes(this.account) ?? false);
  }

  checkAccess<T extends Owned>(row: T): T {
    if (!this.mayActFor(row.owner)) throw denied();
    return row;
  }

  /** The account that `projectid` or `account` names, or else the caller's. */
  owner(): Account {
    const name = this.text('account');
    const project = this.optionalRow(this.cloud.projects, 'projectid');
    if (project && name !== undefined) throw invalid("Account and projectId can't be specified together");
    if (name === undefined) return project?.account ?? this.account;
    const account = this.cloud.accounts.find((candidate) => sameText(candidate.name, name));
    if (!account) throw invalid(`Unable to find account by name ${name} in domain 1`);
    if (!this.mayActFor(account)) throw denied();
    return account;
  }
}

/** Required before 4.19. */
export const displayTextAskedFor = (call: Call): string =>
  call.cloud.atLeast('4.19') ? (call.filled('displaytext') ?? call.required('name')) : call.required('displaytext');
