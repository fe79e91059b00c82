import { checkQuota, type QuotaName } from '../../mappings/quotas.ts';
import type { Transaction } from './transaction.ts';

/** Call it before adding a record of this kind. */
export async function requireRoom(
  { records, settings }: Transaction,
  name: QuotaName,
  kind: { name: string },
): Promise<void> {
  checkQuota(settings.quotas, name, (await records.ids(kind)).length);
}
