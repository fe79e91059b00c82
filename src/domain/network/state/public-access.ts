import { z } from 'zod';
import { refusalOf } from '../../../../mappings/differences/difference.ts';
import { networkRefusals } from '../../../../mappings/differences/network-refusals.ts';
import { BLOCK_MODES, type PublicAccessBlock } from '../../../../mappings/network-model.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { RecordKind, Records } from '../../../store/records.ts';

const BLOCK_ID = 'account';

const blockSchema = z.object({
  id: z.string(),
  mode: z.enum(BLOCK_MODES),
  updatedAt: z.number(),
});

export type PublicAccessRecord = z.infer<typeof blockSchema>;

/** An account has one at most. */
export const publicAccessRecords: RecordKind<PublicAccessRecord> = { name: 'public-access-block', schema: blockSchema };

export const readPublicAccess = (records: Records): Promise<PublicAccessRecord | undefined> =>
  records.get(publicAccessRecords, BLOCK_ID);

export function storePublicAccess({ records }: Transaction, mode: PublicAccessBlock): PublicAccessRecord {
  const record = { id: BLOCK_ID, mode, updatedAt: Date.now() };
  records.put(publicAccessRecords, record);
  return record;
}

/** For a launch into a network on which the gateway has no router. */
export async function refuseWhileBlocked(records: Records, subnetId: string): Promise<void> {
  if (((await readPublicAccess(records))?.mode ?? 'off') === 'off') return;
  throw refusalOf(networkRefusals.unblockableNetwork, `${subnetId} is such a network.`);
}
