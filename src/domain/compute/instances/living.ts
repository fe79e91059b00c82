import pLimit from 'p-limit';
import { isUnknownId } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';

const IDS_PER_COUNT = 250;
const COUNTS_AT_ONCE = 4;

/** Those of these VMs that are not destroyed. Their rows are read only where a count cannot tell. */
export async function livingAmong({ cloud }: Context, uuids: readonly string[]): Promise<string[]> {
  const params = { details: 'min', state: 'Present' };
  async function check(start: number): Promise<string[]> {
    const ids = uuids.slice(start, start + IDS_PER_COUNT);
    const count = await cloud.count('listVirtualMachines', { ...params, ids }).catch((error: unknown) => {
      if (!isUnknownId(error)) throw error;
    });
    if (count === ids.length) return ids;
    return count === 0 ? [] : (await cloud.listByIds('listVirtualMachines', ids, params)).map(({ id }) => id);
  }
  const starts = Array.from({ length: Math.ceil(uuids.length / IDS_PER_COUNT) }, (_, index) => index * IDS_PER_COUNT);
  return (await pLimit(COUNTS_AT_ONCE).map(starts, check)).flat();
}
