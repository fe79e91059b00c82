import type { Logger } from 'pino';
import type { Zones } from '../../mappings/zones.ts';
import type { Caller } from '../auth/caller.ts';
import type { Cloud } from '../cloudstack/cloud.ts';
import type { Records } from '../store/records.ts';
import type { Operations } from './operations/operation.ts';
import type { ResourceKind } from './resource.ts';
import type { Settings } from './settings.ts';
import type { TagWriter } from './tags/writer.ts';
import type { UuidIndex } from './uuid-index.ts';
import type { WalkCache } from './walk-cache.ts';

/** All that an action or an operation can reach. Every part of it is confined to one caller. */
export interface Context {
  caller: Caller;
  cloud: Cloud;
  records: Records;
  /** The exception: what accounts must know of each other, such as the id of a shared image. */
  cloudRecords: Records;
  operations: Operations;
  tags: TagWriter;
  uuids: UuidIndex;
  walks: WalkCache;
  settings: Settings;
  log: Logger;
  /** Every kind of resource, for the actions that take any. */
  kinds: readonly ResourceKind[];
  /** The URL that the client used. Empty for work in the background. */
  endpoint(): string;
  /** Whether the client speaks an earlier API version, as scripts for CloudStack's former EC2 fronts do. */
  isOldClient: boolean;
  zones(): Promise<Zones>;
  /** Runs `work` while nobody else, on any replica, holds this account's lock of that name. Not re-entrant. */
  lock<T>(name: string, work: () => Promise<T>): Promise<T>;
}
