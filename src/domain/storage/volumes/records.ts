import type { Volume, VolumeModification } from '@aws-sdk/client-ec2';
import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { Performance } from '../../../../mappings/volume-types.ts';
import type { Attachment } from '../../../../mappings/volumes.ts';
import type { Context } from '../../../engine/context.ts';
import type { RecordKind } from '../../../store/records.ts';

/** What a volume was given through EC2 that CloudStack has no place for. */
export interface VolumeTraits {
  performance?: Performance | undefined;
  /** The zone's name, if it was given by an alias. */
  zoneAlias?: string | undefined;
  snapshotId?: string | undefined;
  encrypted?: boolean | undefined;
}

export interface VolumeRecord extends VolumeTraits {
  id: string;
  uuid: string;
  attachment?: Attachment | undefined;
  /** Set before a volume is detached to be deleted with its instance, so that an interruption cannot orphan it. */
  isDoomed?: boolean;
  modification?: VolumeModification;
  /** Why the latest change failed, after it had been acknowledged. */
  setback?: { message: string; at: string } | undefined;
  /** How to show a volume that could not be made. */
  failed?: Volume;
}

export const volumeRecords: RecordKind<VolumeRecord> = {
  name: 'volume',
  holder: ({ attachment }) => attachment?.vmUuid,
};

export const volumeIdOf = (uuid: string): string => idFromUuid('vol', uuid);

export function updateVolume(ctx: Context, uuid: string, changes: Partial<VolumeRecord>): Promise<void> {
  const id = volumeIdOf(uuid);
  return ctx.lock(`record/${id}`, async () => {
    await ctx.records.put(volumeRecords, { ...(await ctx.records.get(volumeRecords, id)), ...changes, id, uuid });
  });
}

export async function forgetVolume(ctx: Context, uuid: string): Promise<void> {
  await ctx.tags.forget(volumeIdOf(uuid));
  await ctx.records.remove(volumeRecords, volumeIdOf(uuid));
}

/** A failure after the answer has no other place to show than the volume's status. */
export async function noteSetback(ctx: Context, uuid: string, failure: Failure | undefined): Promise<void> {
  if (failure) await updateVolume(ctx, uuid, { setback: { message: failure.message, at: new Date().toISOString() } });
}
