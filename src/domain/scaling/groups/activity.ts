import { z } from 'zod';
import type { RecordKind } from '../../../store/records.ts';
import type { WritableRecords } from '../../../store/transactions.ts';

const activitySchema = z.object({
  /** Sorts newest first, and ends in the id that callers see. */
  id: z.string(),
  group: z.string(),
  groupUuid: z.string(),
  description: z.string(),
  cause: z.string(),
  status: z.enum(['InProgress', 'Successful', 'Failed', 'Cancelled']),
  message: z.string().optional(),
  startedAt: z.date(),
  endedAt: z.date().optional(),
  place: z.object({ zone: z.string(), subnetId: z.string().optional() }).optional(),
});

export type ScalingActivity = z.infer<typeof activitySchema>;

const KEPT_MS = 42 * 24 * 3_600_000;
const KEPT_PER_GROUP = 1000;
const END_OF_TIME = 9_999_999_999_999;

export const scalingActivities: RecordKind<ScalingActivity> = {
  name: 'scaling-activity',
  schema: activitySchema,
  parent: ({ groupUuid }) => groupUuid,
  holder: ({ group }) => group,
  expiresAt: ({ startedAt }) => startedAt.getTime() + KEPT_MS,
};

export const newestFirstKey = (at: Date, id: string): string => `${END_OF_TIME - at.getTime()}/${id}`;

export const shownActivityId = (id: string): string => id.slice(id.indexOf('/') + 1);

export async function pruneActivities(records: WritableRecords, groupUuid: string): Promise<void> {
  const ids = await records.ids(scalingActivities, { parents: [groupUuid] });
  for (const id of ids.slice(KEPT_PER_GROUP)) records.remove(scalingActivities, id);
}
