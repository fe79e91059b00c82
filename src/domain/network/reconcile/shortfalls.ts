import { networkDifferences } from '../../../../mappings/differences/network.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import type { Shortfalls } from '../../../policy/compile.ts';
import { interfaceRecords } from '../state/records.ts';
import type { RouterPass } from './pass.ts';

const FLAGS = [
  { flag: 'isUnfiltered', list: 'unfiltered', difference: networkDifferences.subnetFiltering },
  { flag: 'hasLessInbound', list: 'lessInbound', difference: networkDifferences.lessInbound },
  { flag: 'hasLessOutbound', list: 'lessOutbound', difference: networkDifferences.lessOutbound },
] as const;

/** Records on each interface where it gets something other than its groups ask for. Its instance shows that as tags. */
export async function noteShortfalls({ ctx, state }: RouterPass, shortfalls: Shortfalls): Promise<void> {
  const changes = new Map<string, Partial<Interface>>();
  for (const { flag, list, difference } of FLAGS) {
    const affected = new Set(shortfalls[list]);
    const changed = state.interfaces.filter((nic) => (nic[flag] ?? false) !== affected.has(nic.id));
    for (const { id } of changed) changes.set(id, { ...changes.get(id), [flag]: affected.has(id) });
    const added = changed.map(({ id }) => id).filter((id) => affected.has(id));
    if (added.length > 0)
      ctx.log.info({ interfaces: added, difference: difference.tag.key }, 'accepted as weaker than on AWS');
  }
  if (changes.size === 0) return;
  await ctx.transact(async ({ records }) => {
    for (const [id, flags] of changes) await records.update(interfaceRecords, id, flags);
  });
}
