import type { Caller } from '../../auth/caller.ts';
import type { Tenure } from '../../store/fence.ts';
import { fromJson } from '../../store/json.ts';
import type { OperationRows } from '../../store/operations.ts';
import type { Write } from '../../store/records.ts';
import type { Entry, Journal } from './journal.ts';
import type { InFlight, OperationKind, Operations } from './operation.ts';
import { isOutage } from './retry.ts';
import type { Runner } from './runner.ts';

/** The operations of one request, which are accepted together or undone together. */
export interface Unit {
  operations: Operations;
  /** Accepts them in one transaction with `writes`, and starts them. */
  commit(writes?: readonly Write[]): Promise<void>;
  rollBack(cause: unknown): Promise<void>;
}

const SETTLE_PATIENCE_MS = 45_000;

/** `held` gains the lease of each operation for as long as it is begun. */
export function openUnit(runner: Runner, rows: OperationRows, caller: Caller, held: Set<Tenure>): Unit {
  const begun = new Set<Journal>();

  function take(journal: Journal): boolean {
    held.delete(journal.tenure);
    return begun.delete(journal);
  }

  const takeAll = (): Journal[] => [...begun].filter(take);

  const operations: Operations = {
    async begin(kind, spec) {
      const journal = await runner.record(caller, kind, spec, 'begun');
      begun.add(journal);
      held.add(journal.tenure);
      return Object.assign(journal, {
        async abandon() {
          if (take(journal)) await runner.drive(journal, caller);
        },
        async discard() {
          if (take(journal)) await runner.forget(journal);
        },
      });
    },
    async run(kind, spec) {
      const failure = await runner.drive(await runner.record(caller, kind, spec, 'accepted'), caller);
      if (failure instanceof Error) throw failure;
    },
    async inFlight<S extends object>(...kinds: Pick<OperationKind<S>, 'name'>[]): Promise<InFlight<S>[]> {
      const found = await rows.list(caller.owner, { kinds: kinds.map(({ name }) => name) });
      return found.map(({ kind, resource, phase, data }) => {
        const { state, failure } = fromJson(data) as Entry<S>;
        return { kind, resource, phase, state, failure };
      });
    },
    settled: (queue) => runner.awaitTurn(caller.owner, queue, undefined, Date.now() + SETTLE_PATIENCE_MS),
  };

  return {
    operations,
    async commit(writes = []) {
      const journals = takeAll();
      if (journals.length === 0 && writes.length === 0) return;
      const leases = journals.map(({ lease }) => lease);
      try {
        await rows.accept(caller.owner, leases, writes, held);
      } catch (error) {
        // The transaction may have been committed all the same.
        for (const journal of journals) runner.release(journal);
        throw error;
      }
      for (const journal of journals) {
        journal.row.phase = 'accepted';
        void runner.drive(journal, caller);
      }
    },
    async rollBack(cause) {
      const undone = Promise.all(takeAll().map((journal) => runner.drive(journal, caller)));
      // A refused request leaves nothing behind by the time it is answered. In an outage that would be a hang.
      if (!isOutage(cause)) await undone;
    },
  };
}
