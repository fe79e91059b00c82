import { isDeepStrictEqual } from 'node:util';
import type { Context } from '../../../engine/context.ts';
import { ledgers, type Ledger } from '../state/records.ts';

/** A VPC's ledger, as one pass reads and changes it. */
export interface OpenLedger {
  now: Ledger;
  save: (changes: Partial<Ledger>) => Promise<void>;
}

export async function openLedger(ctx: Context, id: string): Promise<OpenLedger> {
  const ledger: OpenLedger = {
    now: (await ctx.records.get(ledgers, id)) ?? { id, rules: [] },
    async save(changes) {
      const next = { ...ledger.now, ...changes };
      const keys = Object.keys(changes) as (keyof Ledger)[];
      if (keys.every((key) => isDeepStrictEqual(next[key], ledger.now[key]))) return;
      await ctx.transact(({ records }) => {
        records.put(ledgers, next);
      });
      ledger.now = next;
    },
  };
  return ledger;
}
