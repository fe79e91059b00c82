export const GIB = 2 ** 30;

/** Part of a response. Undefined fields are left out, as CloudStack leaves out nulls. */
export type Fields = Record<string, unknown>;

export interface Row {
  id: string;
  /** Stands for the database id, which error texts leak. */
  serial: number;
  created: string;
  tags: Tag[];
  removed?: boolean;
  /** The unfinished jobs on this row, oldest first. */
  jobs?: Job[];
}

export interface Named extends Row {
  name: string;
}

export interface Owned extends Row {
  owner: Account;
}

export interface Tag {
  key: string;
  value: string;
  owner: Account;
}

export interface Account extends Named {
  role: 'User' | 'Root Admin' | 'Read-Only User - Default';
  /** Set on the hidden account that owns a project's resources. */
  project?: Project;
  /** Overrides of global settings, resource limits among them. */
  settings: Map<string, string>;
}

export interface Project extends Named {
  displayText: string;
  account: Account;
  members: Account[];
}

export interface User extends Named, Owned {
  state: 'enabled' | 'disabled';
  keys: ApiKey[];
}

export interface ApiKey extends Named {
  key: string;
  secret: string;
}

export interface Job extends Owned {
  user: User;
  subject?: { kind: string; row: Row };
  outcome?: { code: number; result: Fields; completed: string };
}
