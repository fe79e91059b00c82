import { expect, test } from 'vitest';
import { filterInTurns, mapInTurns } from '../../src/common/turns.ts';

test('a mapping keeps its order and its falsy results, and leaves out undefined', async () => {
  expect(await mapInTurns([3, 0, 1, 2], (item) => (item === 1 ? undefined : item))).toEqual([3, 0, 2]);
  expect(await filterInTurns([0, 1, 2], (item) => item !== 1)).toEqual([0, 2]);
});

test('a long mapping lets other work run before it ends', async () => {
  let hasOtherWorkRun = false;
  setImmediate(() => (hasOtherWorkRun = true));
  const seen = await mapInTurns(Array(500).keys(), () => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.1);
    return hasOtherWorkRun;
  });
  expect([seen[0], seen.at(-1)]).toEqual([false, true]);
});
