import type { UpdateResult } from 'kysely';
import type { Access } from './connect.ts';
import { guarded } from './error.ts';
import type { WorkflowRow } from './workflows.ts';

/** `dormant` work waits for a router that is not running, and leaves nothing open meanwhile. */
export const WORK_STATES = ['running', 'retrying', 'dormant', 'failed', 'cancelled'] as const;

/** One piece of unfinished work, as an operator sees it. */
export interface BacklogEntry {
  id: string;
  type: 'workflow' | 'reconciler';
  owner: string;
  kind: string;
  resource: string;
  state: (typeof WORK_STATES)[number];
  createdAt: number;
  error: string | undefined;
}

/** All accounts' unfinished work. */
export interface Backlog {
  /** Oldest first. A reconciler that has nothing to do until its next look is left out. */
  list(): Promise<BacklogEntry[]>;
  /** Has work that failed or is backing off tried again now. False if there is no such work. */
  retry(id: string): Promise<boolean>;
  /**
   * Ends a workflow where it stands, with nothing finished or undone in CloudStack. A reconciler rests until the next
   * change or reminder.
   */
  cancel(id: string): Promise<boolean>;
}

const COLUMNS = ['id', 'owner', 'kind', 'resource', 'created_at', 'error', 'failed_at', 'leased_until'] as const;
const NEVER = Number.MAX_SAFE_INTEGER;
const DUE_NOW = { leased_to: '', leased_until: 0 };

type Row = Pick<WorkflowRow, (typeof COLUMNS)[number]> & { phase?: string; outcome?: string | null };

function stateOf({ phase, outcome, error, failed_at, leased_until }: Row): BacklogEntry['state'] {
  if (phase === 'cancelled' || leased_until === NEVER) return 'cancelled';
  if (failed_at !== null) return 'failed';
  if (error !== null) return 'retrying';
  return outcome === 'dormant' ? 'dormant' : 'running';
}

const toEntry = (type: BacklogEntry['type'], row: Row): BacklogEntry => ({
  id: row.id,
  type,
  owner: row.owner,
  kind: row.kind,
  resource: row.resource,
  state: stateOf(row),
  // A reconciler that was done counts from its next look, which a change can bring forward.
  createdAt: Math.min(row.created_at, Date.now()),
  error: row.error ?? undefined,
});

const changesRow = async (update: { executeTakeFirst(): Promise<UpdateResult> }): Promise<boolean> =>
  (await guarded(update.executeTakeFirst())).numUpdatedRows > 0n;

export function backlogOf({ db }: Access): Backlog {
  return {
    async list() {
      const workflows = await guarded(db.selectFrom('operations').select(COLUMNS).select('phase').execute());
      const unsettled = db
        .selectFrom('reconciliations')
        .select([...COLUMNS, 'outcome'])
        .where((is) => is.or([is('outcome', '!=', 'done'), is('observed', '<', is.ref('wanted'))]));
      return [
        ...workflows.map((row) => toEntry('workflow', row)),
        ...(await guarded(unsettled.execute())).map((row) => toEntry('reconciler', row)),
      ].sort((a, b) => a.createdAt - b.createdAt);
    },
    async retry(id) {
      // Only work that nobody holds: taking it from a replica would start its job twice.
      const changes = { ...DUE_NOW, failed_at: null };
      const idle = { id, leased_to: '' };
      const workflow = db
        .updateTable('operations')
        .set(changes)
        .where((where) => where.and(idle))
        .where('phase', '!=', 'cancelled');
      const pass = db
        .updateTable('reconciliations')
        .set(changes)
        .where((where) => where.and(idle));
      return (await changesRow(workflow)) || changesRow(pass);
    },
    async cancel(id) {
      // One that was given up has cleared its pending marks already. Doing so again could clear a later request's.
      const givenUp = db.deleteFrom('operations').where('id', '=', id).where('failed_at', 'is not', null);
      if ((await guarded(givenUp.executeTakeFirst())).numDeletedRows > 0n) return true;
      const workflow = db.updateTable('operations').set({ ...DUE_NOW, phase: 'cancelled', failed_at: null });
      if (await changesRow(workflow.where('id', '=', id))) return true;
      // The row stays, or a request that waits for the pass would take it for done.
      const pass = db.updateTable('reconciliations').set({
        leased_to: '',
        leased_until: NEVER,
        outcome: 'failed',
        error: 'cancelled by the operator',
        failed_at: Date.now(),
      });
      return changesRow(pass.where('id', '=', id));
    },
  };
}
