import type { VolumeAttachment } from '@aws-sdk/client-ec2';
import type { Performance } from '../../../../mappings/volume-types.ts';
import { attachmentOf, toVolumeAttachment, type Attachment } from '../../../../mappings/volumes.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import type { VolumeRecord } from './records.ts';

export const VOLUME_OPERATIONS = {
  create: 'create-volume',
  attach: 'attach-volume',
  detach: 'detach-volume',
  modify: 'modify-volume',
  delete: 'delete-volume',
} as const;

/** How a volume reads while an operation on it is under way. */
export interface Appearance {
  state?: 'creating' | 'deleting';
  gib?: number;
  performance?: Performance;
  move?: { row: CloudVolume; attachment: Attachment; state: 'attaching' | 'detaching' };
}

/** The part of its state that every operation on a volume has. */
export interface VolumeWork {
  uuid?: string;
  shows: Appearance;
}

/** By the volume's UUID. */
export async function loadAppearances(ctx: Context): Promise<Map<string, Appearance>> {
  const kinds = Object.values(VOLUME_OPERATIONS).map((name) => ({ name }));
  const appearances = new Map<string, Appearance>();
  for (const { state } of await ctx.workflows.inFlight<VolumeWork>(...kinds)) {
    if (state.uuid !== undefined) appearances.set(state.uuid, { ...appearances.get(state.uuid), ...state.shows });
  }
  return appearances;
}

export function currentAttachment(
  row: CloudVolume,
  record: VolumeRecord | undefined,
  { move }: Appearance = {},
): { attachment: Attachment; view: VolumeAttachment } | undefined {
  // The record has any DeleteOnTermination that was set since the operation began.
  const attachment = move ? (record?.attachment ?? move.attachment) : attachmentOf(row, record?.attachment);
  return attachment && { attachment, view: toVolumeAttachment(row, attachment, move?.state ?? 'attached') };
}
