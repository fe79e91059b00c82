import type { Store } from '../../store/store.ts';
import type { Settings } from '../settings.ts';
import type { ReconcileRunner } from './reconcile-runner.ts';
import type { Replica } from './replica.ts';
import type { WorkflowRunner } from './workflow-runner.ts';

/** The parts of the engine that all requests and all background work share. */
export interface Runtime {
  store: Store;
  settings: Settings;
  replica: Replica;
  workflows: WorkflowRunner;
  reconcilers: ReconcileRunner;
}
