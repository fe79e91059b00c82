import { z } from 'zod';
import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { InstanceOptions } from '../../../../mappings/instance-options.ts';
import type { InstanceRecord, LaunchFacts } from '../../../../mappings/instance-record.ts';
import type { InstanceView } from '../../../../mappings/instances.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { failureSchema } from '../../../engine/work.ts';
import type { RecordKind } from '../../../store/records.ts';

/** All that is shown of an instance from the moment that its VM begins to be taken apart. */
export interface EndedInstance {
  id: string;
  view: InstanceView;
  tags: readonly CloudTag[];
  isTerminated: boolean;
  at: Date;
}

const ENDED_SHOWN_MS = 3_600_000;

const tagsSchema = z.array(z.object({ key: z.string(), value: z.string() }));
const haltSchema = z.object({ at: z.date(), failure: failureSchema.optional() });

const launchSchema = z.object({
  reservationId: z.string(),
  index: z.number(),
  clientToken: z.string().optional(),
  zoneName: z.string(),
  keyName: z.string().optional(),
  cloudKeyName: z.string().optional(),
  image: storedObject<LaunchFacts['image']>(),
  standIn: z.object({ id: z.string(), templateUuid: z.string(), disclosures: tagsSchema }).optional(),
  capacityPreference: z.enum(['open', 'none', 'capacity-reservations-only']).optional(),
  tags: tagsSchema,
});

export const instanceRecords: RecordKind<InstanceRecord> = {
  name: 'instance',
  schema: z.object({
    id: z.string(),
    uuid: z.string(),
    launch: launchSchema.optional(),
    types: z
      .array(
        z.object({
          name: z.string(),
          offeringId: z.string(),
          vcpus: z.number(),
          memory: z.number(),
          isSmaller: z.boolean().optional(),
        }),
      )
      .optional(),
    options: storedObject<InstanceOptions>().optional(),
    startedAt: z.date().optional(),
    halt: haltSchema.optional(),
    refusal: haltSchema.optional(),
    isUserDataCleared: z.boolean().optional(),
    stopProtected: z.boolean().optional(),
    terminationProtected: z.boolean().optional(),
  }),
  parent: ({ launch }) => launch?.reservationId,
  holder: ({ options }) => options?.association?.id,
};

export const endedInstances: RecordKind<EndedInstance> = {
  // The stored name is part of the store's format.
  name: 'instance-remains',
  schema: z.object({
    id: z.string(),
    view: storedObject<InstanceView>(),
    tags: tagsSchema,
    isTerminated: z.boolean(),
    at: z.date(),
  }),
  expiresAt: ({ at }) => at.getTime() + ENDED_SHOWN_MS,
};

/** Changes an instance's record. A VM that was made in CloudStack gets its first. */
export async function updateInstance(tx: Transaction, uuid: string, changes: Partial<InstanceRecord>): Promise<void> {
  const id = idFromUuid('i', uuid);
  tx.records.put(instanceRecords, { id, uuid, ...(await tx.records.get(instanceRecords, id)), ...changes });
}

/** Has the instance show why it was not stopped, rebooted or terminated. */
export function recordRefusal(
  tx: Transaction,
  uuid: string,
  change: string,
  { code, message }: Failure,
): Promise<void> {
  const failure = { code, message: `The instance could not be ${change}. ${message}` };
  return updateInstance(tx, uuid, { refusal: { at: new Date(), failure } });
}

export function forgetInstance(tx: Transaction, id: string): void {
  tx.tags.forget(id);
  tx.records.remove(instanceRecords, id);
}
