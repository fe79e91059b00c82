import { isCredential } from '../../../../mappings/images.ts';
import type { Template } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';

/** Takes the keys and the password of the instance that a template was made of out of its details. */
export async function removeCredentials(ctx: Context, { id, details = {} }: Template): Promise<void> {
  if (!Object.keys(details).some(isCredential)) return;
  const kept = Object.entries(details).filter(([name]) => !isCredential(name));
  // The details are replaced as a whole, and an empty map counts as no change.
  const change = kept.length > 0 ? { details: [Object.fromEntries(kept)] } : { cleanupdetails: true };
  await ctx.cloud.call('updateTemplate', { id, ...change });
}
