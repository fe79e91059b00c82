import { setImmediate as nextTurn } from 'node:timers/promises';

const TURN_MS = 10;
/** A list this short never waits for a turn. */
const ITEMS_PER_LOOK = 64;

// One clock for the process, so that the stages of one request do not each take a whole turn.
let turnBegan = 0;

/** Lets other requests run, if long work has kept them waiting for a turn. */
export async function giveWay(): Promise<void> {
  if (performance.now() - turnBegan < TURN_MS) return;
  await nextTurn();
  turnBegan = performance.now();
}

/** Maps a list of any length without holding up other requests. Items that map to `undefined` are left out. */
export async function mapInTurns<T, U>(items: Iterable<T>, map: (item: T) => U | undefined): Promise<U[]> {
  const results: U[] = [];
  let count = 0;
  for (const item of items) {
    const result = map(item);
    if (result !== undefined) results.push(result);
    if (++count % ITEMS_PER_LOOK === 0) await giveWay();
  }
  return results;
}

export const filterInTurns = <T>(items: Iterable<T>, test: (item: T) => boolean): Promise<T[]> =>
  mapInTurns(items, (item) => (test(item) ? item : undefined));
