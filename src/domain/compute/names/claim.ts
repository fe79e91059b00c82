import type { Context } from '../../../engine/context.ts';
import { workflowNamed, type BegunRun, type WorkflowKind, type WorkflowSpec } from '../../../engine/work.ts';

class NameInUse extends Error {
  readonly queue: string;

  constructor(queue: string) {
    super(`${queue} is in use`);
    this.queue = queue;
  }
}

/**
 * Begins a workflow that makes something under the caller's own name, once no other run in flight has its resource
 * or its queue. So a retry that meets what an earlier try half made waits for that, and is not told of a duplicate.
 */
export async function beginUnderName<S extends object>(
  ctx: Context,
  kind: WorkflowKind<S>,
  spec: Required<WorkflowSpec<NoInfer<S>>>,
  deletion: WorkflowKind,
): Promise<BegunRun<S>> {
  for (;;) {
    try {
      return await ctx.workflows.begin(kind, spec, async (tx) => {
        const runs = await tx.workflows.inFlight(workflowNamed(kind.name), deletion);
        const rival = runs.find(({ resource, queue }) => resource === spec.resource || queue === spec.queue);
        if (rival) throw new NameInUse(rival.queue);
      });
    } catch (error) {
      if (!(error instanceof NameInUse)) throw error;
      // This gives a retryable error when the request's time is up.
      await ctx.workflows.untilIdle(error.queue);
    }
  }
}
