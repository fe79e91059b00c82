import { guarded } from './error.ts';
import type { Database } from './schema.ts';

export interface LockRows {
  /** Takes a lock that is free or has expired. */
  acquire(name: string, holder: string, until: number): Promise<boolean>;
  /** Never takes a lock back: whoever had it in between may have changed what it guards. */
  extend(name: string, holder: string, until: number): Promise<void>;
  release(name: string, holder: string): Promise<void>;
}

export function lockRows(db: Database): LockRows {
  return {
    async acquire(name, holder, until) {
      const lease = { leased_to: holder, leased_until: until };
      const query = db
        .insertInto('locks')
        .values({ name, ...lease })
        .onConflict((conflict) =>
          conflict.column('name').doUpdateSet(lease).where('locks.leased_until', '<', Date.now()),
        );
      return (await guarded(query.returning('name').executeTakeFirst())) !== undefined;
    },
    async extend(name, holder, until) {
      const query = db.updateTable('locks').set({ leased_until: until });
      await guarded(query.where('name', '=', name).where('leased_to', '=', holder).execute());
    },
    async release(name, holder) {
      await guarded(db.deleteFrom('locks').where('name', '=', name).where('leased_to', '=', holder).execute());
    },
  };
}
