import { StoreError } from '../../store/error.ts';
import type { Store } from '../../store/store.ts';
import { broken, change, ok, type Finding } from './report.ts';

export async function checkStore(store: Store): Promise<Finding[]> {
  try {
    await store.ping();
    const failed = (await store.backlog.list()).filter(({ state }) => state === 'failed').length;
    return [
      ok('The database takes writes.'),
      ...(failed > 0 ? [change(`Work that was given up: ${failed}. See "ec2-gateway operations".`)] : []),
    ];
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    return [broken(`The database takes no writes: ${error.message}.`)];
  }
}
