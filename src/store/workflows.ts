import type { Insertable, Selectable, Updateable } from 'kysely';
import type { Access } from './connect.ts';
import { guarded } from './error.ts';
import type { Tables } from './schema.ts';

type Table = Tables['operations'];
export type WorkflowRow = Selectable<Table>;
export type NewWorkflowRow = Insertable<Table>;

export interface WorkflowSelection {
  kinds?: readonly string[];
  queue?: string;
}

export interface WorkflowRows {
  /** Those that are neither given up nor cancelled, in the order in which they began. */
  list(owner: string, selection: WorkflowSelection): Promise<WorkflowRow[]>;
  get(id: string): Promise<WorkflowRow | undefined>;
  /** False if the lease has been lost. */
  update(holder: string, changes: Updateable<Table>): Promise<boolean>;
  remove(holder: string): Promise<void>;
  /** Those whose lease has run out. */
  due(kinds: readonly string[], limit: number): Promise<WorkflowRow[]>;
  /** The row as it now stands, unless another replica took it first. */
  takeOver(id: string, holder: string, until: number): Promise<WorkflowRow | undefined>;
}

export function workflowRows({ db, read }: Access): WorkflowRows {
  return {
    async list(owner, { kinds, queue }) {
      if (kinds?.length === 0) return [];
      const values = [owner, ...(kinds ?? []), ...(queue === undefined ? [] : [queue])];
      const rows = await read(`operations ${kinds?.length ?? 0} ${values.length}`, values, () => {
        let query = db.selectFrom('operations').selectAll().where('owner', '=', owner).orderBy('position');
        if (kinds) query = query.where('kind', 'in', kinds);
        return queue === undefined ? query : query.where('queue', '=', queue);
      });
      return rows.filter(({ phase, failed_at }) => failed_at === null && phase !== 'cancelled');
    },
    async get(id) {
      return (await read('operation', [id], () => db.selectFrom('operations').selectAll().where('id', '=', id)))[0];
    },
    async update(holder, changes) {
      const query = db.updateTable('operations').set(changes).where('leased_to', '=', holder);
      return (await guarded(query.executeTakeFirst())).numUpdatedRows > 0n;
    },
    async remove(holder) {
      await guarded(db.deleteFrom('operations').where('leased_to', '=', holder).execute());
    },
    due(kinds, limit) {
      const query = db.selectFrom('operations').selectAll().where('leased_until', '<', Date.now());
      return guarded(
        query.where('failed_at', 'is', null).where('kind', 'in', kinds).orderBy('position').limit(limit).execute(),
      );
    },
    takeOver(id, holder, until) {
      const query = db
        .updateTable('operations')
        .set({ leased_to: holder, leased_until: until })
        .where('id', '=', id)
        .where('failed_at', 'is', null)
        .where('leased_until', '<', Date.now());
      return guarded(query.returningAll().executeTakeFirst());
    },
  };
}
