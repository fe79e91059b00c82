import type { Access } from './connect.ts';
import { guarded } from './error.ts';
import type { WorkflowRow } from './workflows.ts';

/** One piece of unfinished work, as an operator sees it. */
export interface BacklogEntry {
  id: string;
  type: 'workflow' | 'reconciler';
  owner: string;
  kind: string;
  resource: string;
  state: 'running' | 'retrying' | 'failed' | 'cancelled';
  createdAt: number;
  error: string | undefined;
}

/** All accounts' unfinished work. */
export interface Backlog {
  /** Oldest first. A reconciler that has nothing to do until its next look is left out. */
  list(): Promise<BacklogEntry[]>;
  /** Has work that failed or is backing off tried again now. False if there is no such work. */
  retry(id: string): Promise<boolean>;
  /** Ends work where it stands, with nothing finished or undone in CloudStack. */
  cancel(id: string): Promise<boolean>;
}

const COLUMNS = ['id', 'owner', 'kind', 'resource', 'created_at', 'error', 'failed_at'] as const;
const DUE_NOW = { leased_to: '', leased_until: 0 };

type Row = Pick<WorkflowRow, (typeof COLUMNS)[number]> & { phase?: string };

function stateOf({ phase, error, failed_at }: Row): BacklogEntry['state'] {
  if (phase === 'cancelled') return 'cancelled';
  if (failed_at !== null) return 'failed';
  return error === null ? 'running' : 'retrying';
}

const toEntry = (type: BacklogEntry['type'], row: Row): BacklogEntry => ({
  id: row.id,
  type,
  owner: row.owner,
  kind: row.kind,
  resource: row.resource,
  state: stateOf(row),
  createdAt: row.created_at,
  error: row.error ?? undefined,
});

export function backlogOf({ db }: Access): Backlog {
  return {
    async list() {
      const workflows = await guarded(db.selectFrom('operations').select(COLUMNS).select('phase').execute());
      const unsettled = db
        .selectFrom('reconciliations')
        .select(COLUMNS)
        .where((is) => is.or([is('outcome', '!=', 'done'), is('observed', '<', is.ref('wanted'))]));
      return [
        ...workflows.map((row) => toEntry('workflow', row)),
        ...(await guarded(unsettled.execute())).map((row) => toEntry('reconciler', row)),
      ].sort((a, b) => a.createdAt - b.createdAt);
    },
    async retry(id) {
      for (const table of ['operations', 'reconciliations'] as const) {
        // Only work that nobody holds: taking it from a replica would start its job twice.
        const query = db.updateTable(table).set({ ...DUE_NOW, failed_at: null });
        const waiting = query.where('id', '=', id).where('leased_to', '=', '');
        if ((await guarded(waiting.executeTakeFirst())).numUpdatedRows > 0n) return true;
      }
      return false;
    },
    async cancel(id) {
      const workflow = db.updateTable('operations').set({ ...DUE_NOW, phase: 'cancelled', failed_at: null });
      if ((await guarded(workflow.where('id', '=', id).executeTakeFirst())).numUpdatedRows > 0n) return true;
      // The row stays, or a request that waits for the pass would take it for done.
      const pass = db.updateTable('reconciliations').set({
        leased_to: '',
        leased_until: Number.MAX_SAFE_INTEGER,
        outcome: 'failed',
        error: 'cancelled by the operator',
        failed_at: Date.now(),
      });
      return (await guarded(pass.where('id', '=', id).executeTakeFirst())).numUpdatedRows > 0n;
    },
  };
}
