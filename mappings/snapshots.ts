import type { Snapshot, SnapshotState } from '@aws-sdk/client-ec2';
import type { CloudSnapshot } from '../src/cloudstack/commands/storage.ts';
import { invalidValue } from './errors/ec2-error.ts';
import type { Filters } from './filters.ts';
import { idFromUuid, isWellFormed } from './ids.ts';

/** What EC2 reports as the volume of a snapshot that was not taken of one. */
export const NO_VOLUME = 'vol-ffffffff';

/** In any other state a snapshot is `pending`. */
const states: Record<string, SnapshotState | undefined> = {
  BackedUp: 'completed',
  Copying: 'completed',
  Error: 'error',
};

const GONE = new Set(['Destroying', 'Destroyed', 'Hidden']);

export const snapshotState = (row: CloudSnapshot): SnapshotState => states[row.state] ?? 'pending';

export const isSnapshotShown = (row: CloudSnapshot): boolean => !GONE.has(row.state);

/** The gateway answers before CloudStack can take a snapshot, so it names the snapshot after the id that it gave. */
export const snapshotIdOf = ({ id, name }: CloudSnapshot): string =>
  isWellFormed('snap', name) ? name : idFromUuid('snap', id);

export const snapshotFilters: Filters<Snapshot> = {
  description: 'Description',
  encrypted: 'Encrypted',
  'owner-alias': 'OwnerAlias',
  'owner-id': 'OwnerId',
  progress: 'Progress',
  'snapshot-id': 'SnapshotId',
  'start-time': 'StartTime',
  status: 'State',
  'storage-tier': 'StorageTier',
  'transfer-type': 'TransferType',
  'volume-id': 'VolumeId',
  'volume-size': 'VolumeSize',
};

const MAX_DESCRIPTION_LENGTH = 255;

/** For snapshots and images. */
export function checkDescription(description = ''): string {
  if (description.length <= MAX_DESCRIPTION_LENGTH) return description;
  const reason = `It may have ${MAX_DESCRIPTION_LENGTH} characters at most.`;
  throw invalidValue('Description', description.slice(0, MAX_DESCRIPTION_LENGTH), reason);
}
