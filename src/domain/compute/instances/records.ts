import { idFromUuid } from '../../../../mappings/ids.ts';
import type { InstanceRecord, InstanceView } from '../../../../mappings/instances.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import type { RecordKind } from '../../../store/records.ts';

/** All that is shown of an instance from the moment that its VM begins to be taken apart. */
export interface Remains {
  id: string;
  view: InstanceView;
  tags: readonly CloudTag[];
  isTerminated: boolean;
  at: Date;
}

const REMAINS_SHOWN_MS = 3_600_000;

export const instanceRecords: RecordKind<InstanceRecord> = {
  name: 'instance',
  parent: ({ launch }) => launch?.reservationId,
};

export const instanceRemains: RecordKind<Remains> = {
  name: 'instance-remains',
  expiresAt: ({ at }) => at.getTime() + REMAINS_SHOWN_MS,
};

/** Changes an instance's record, alone. `change` may also call CloudStack about what the record stands for. */
export function updateRecord(
  ctx: Context,
  uuid: string,
  change: (record: InstanceRecord) => Partial<InstanceRecord> | Promise<Partial<InstanceRecord>>,
): Promise<void> {
  const id = idFromUuid('i', uuid);
  return ctx.lock(`instance-record/${id}`, async () => {
    const record = (await ctx.records.get(instanceRecords, id)) ?? { id, uuid };
    await ctx.records.put(instanceRecords, { ...record, ...(await change(record)) });
  });
}

export async function forgetInstance(ctx: Context, id: string): Promise<void> {
  await ctx.tags.forget(id);
  await ctx.records.remove(instanceRecords, id);
}
