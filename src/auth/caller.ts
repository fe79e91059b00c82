import type { Cloud } from '../cloudstack/cloud.ts';

/** A CloudStack user whose own keys CloudStack has accepted recently. */
export interface Caller {
  /** As the client sent it, with any project suffix. It is enough to find the caller again on another replica. */
  accessKey: string;
  userId: string;
  userName: string;
  accountName: string;
  domainId: string;
  projectId?: string;
  /** UUID of the account, or of the project that the key is bound to. It scopes every stored row. */
  owner: string;
  /** The twelve digits that AWS tools see, derived from `owner`. */
  accountId: string;
  /** Signs with the caller's keys, inside the caller's project if there is one. */
  cloud: Cloud;
  /** Whether the caller's CloudStack role allows a command. */
  may(command: string): Promise<boolean>;
}
