import { randomUUID } from 'node:crypto';
import { isEgress } from '../../../../mappings/native-groups.ts';
import { toJson } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { sendNativeRules } from '../state/native-rules.ts';
import { groupRecords } from '../state/records.ts';
import { noteRefusal } from '../state/refusals.ts';

/** Sends the changes that requests have made to the default VPC's groups. */
export async function sendUnsentRules(ctx: Context, vpcId: string): Promise<void> {
  for (const group of await ctx.records.list(groupRecords, { parents: [vpcId] })) {
    const { id, unsent } = group;
    if (!unsent) continue;
    // Closing is tried until it is done. A rule that CloudStack will not open shows as absent, which it is.
    if (unsent.removed.length > 0)
      await sendNativeRules(ctx, group, { added: unsent.added.filter(isEgress), removed: unsent.removed });
    await sendNativeRules(ctx, group, { added: unsent.added, removed: [] }).catch(async (error: unknown) => {
      for (const rule of unsent.added) await noteRefusal(ctx, rule.id, error);
    });
    await ctx.transact(async ({ records }) => {
      const now = await records.get(groupRecords, id);
      // Changes that have come since are sent by the next pass, with these again.
      const rest = toJson(now?.unsent) === toJson(unsent) ? undefined : now?.unsent;
      await records.update(groupRecords, id, { unsent: rest, sentMark: randomUUID() });
    });
  }
}
