import { randomUUID } from 'node:crypto';
import { isEgress } from '../../../../mappings/native-groups.ts';
import type { Group, RuleChanges } from '../../../../mappings/network-model.ts';
import { toJson } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { sendNativeRules } from '../state/native-rules.ts';
import { groupRecords } from '../state/records.ts';
import { noteRefusal } from '../state/refusals.ts';

/** Gives the changes that CloudStack has taken. */
async function send(ctx: Context, group: Group, { added, removed }: RuleChanges): Promise<RuleChanges> {
  // Closing is tried until it is done. A rule that CloudStack will not open shows as absent, which it is.
  if (removed.length > 0) await sendNativeRules(ctx, group, { added: added.filter(isEgress), removed });
  try {
    await sendNativeRules(ctx, group, { added, removed: [] });
    return { added, removed };
  } catch (error) {
    for (const rule of added) await noteRefusal(ctx, rule.id, error);
    return { added: [], removed };
  }
}

/**
 * Sends the changes that requests have made to the default VPC's groups. A write that was cut short may still land,
 * and undo a later change. So the changes are kept for that long, and sent once more. Gives the time to do that.
 */
export async function sendUnsentRules(ctx: Context, vpcId: string): Promise<number> {
  let againAt = Infinity;
  for (const group of await ctx.records.list(groupRecords, { parents: [vpcId] })) {
    const { id, unsent, isSending } = group;
    if (!unsent) continue;
    const landsBy = isSending ? Date.now() + ctx.settings.operations.lostReplyMs : (group.watchUntil ?? 0);
    const watchUntil = landsBy > Date.now() ? landsBy : undefined;
    await ctx.transact(({ records }) => records.update(groupRecords, id, { isSending: true }));
    const taken = await send(ctx, group, unsent);
    await ctx.transact(async ({ records }) => {
      const now = await records.get(groupRecords, id);
      const kept = watchUntil === undefined ? undefined : taken;
      // Changes that have come since are sent by the next pass, with these again.
      const rest = toJson(now?.unsent) === toJson(unsent) ? kept : now?.unsent;
      await records.update(groupRecords, id, {
        unsent: rest,
        isSending: undefined,
        watchUntil,
        sentMark: randomUUID(),
      });
    });
    againAt = Math.min(againAt, watchUntil ?? Infinity);
  }
  return againAt;
}
