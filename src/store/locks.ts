import { guarded } from './error.ts';
import type { Database } from './schema.ts';

export interface LockRows {
  /** Takes a free or expired lock, or extends one's own. */
  acquire(name: string, holder: string, until: number): Promise<boolean>;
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
          conflict
            .column('name')
            .doUpdateSet(lease)
            .where((where) => where('locks.leased_until', '<', Date.now()).or('locks.leased_to', '=', holder)),
        );
      return (await guarded(query.returning('name').executeTakeFirst())) !== undefined;
    },
    async release(name, holder) {
      await guarded(db.deleteFrom('locks').where('name', '=', name).where('leased_to', '=', holder).execute());
    },
  };
}
