import { z } from 'zod';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { keyPairRecords, type KeyPair } from './kind.ts';

const deletionSchema = z.object({ id: z.string(), uuid: z.string() });

/** Changes to one public key run one at a time, as its names share a pair in CloudStack. */
export const keyQueueOf = (cloudFingerprint: string): string => `public-key/${cloudFingerprint}`;

export const keyResourceOf = (name: string): string => `key-pair/${name}`;

/** Takes one name away, and CloudStack's pair with the last of them. */
export async function dropKeyName(ctx: Context, id: string | undefined, uuid: string): Promise<void> {
  const isLast = (await ctx.records.ids(keyPairRecords, { parents: [uuid] })).every((each) => each === id);
  const [pair] = isLast ? await ctx.cloud.listByIds('listSSHKeyPairs', [uuid]) : [];
  if (pair) await ctx.cloud.call('deleteSSHKeyPair', { name: pair.name });
  if (id === undefined) return;
  await ctx.transact((tx) => {
    tx.records.remove(keyPairRecords, id);
    tx.tags.forget(id);
  });
}

export const keyDeletion: Workflow<z.infer<typeof deletionSchema>> = {
  name: 'delete-key-pair',
  schema: deletionSchema,
  finish: ({ state }, ctx) => dropKeyName(ctx, state.id, state.uuid),
};

export function removeKeyPair(tx: Transaction, { id, pair, view }: KeyPair): void {
  tx.workflows.start(keyDeletion, {
    state: { id, uuid: pair.id },
    resource: keyResourceOf(view.KeyName ?? ''),
    queue: keyQueueOf(pair.fingerprint),
    isAwaited: true,
  });
}
