import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFilters } from '../../src/engine/filters.ts';
import { codePoints, wildcardMatcher } from '../../src/engine/wildcards.ts';

const ctx = { action: '', settings: { limits: { filters: 50, filterValues: 200 } } };
const tagsWith = (value, count) => Array.from({ length: count }, (_, index) => ({ key: `k${index}`, value }));

test('200 slow patterns on long tags never hold the event loop for 100 ms', async () => {
  const Values = Array.from({ length: 200 }, (_, index) => `*${'a?'.repeat(60)}b${index}*`);
  const subjects = [1, 2].map(() => ({ view: {}, tags: tagsWith('a'.repeat(256), 50) }));
  // Processor time, which a busy machine does not stretch.
  const now = () => process.cpuUsage().user / 1000;
  let [last, longest, isDone] = [now(), 0, false];
  const look = () => {
    [last, longest] = [now(), Math.max(longest, now() - last)];
    if (!isDone) setImmediate(look);
  };
  setImmediate(look);
  const kept = await compileFilters(ctx, {}, [{ Name: 'tag-value', Values }], true)(subjects);
  isDone = true;
  look();
  expect(kept).toEqual([]);
  expect(longest).toBeLessThan(100);
});

test('a pattern matches what the same regular expression does', () => {
  const asRegExp = { '*': '.*', '?': '.', '\\*': '\\*', '\\?': '\\?', '\\\\': '\\\\', a: 'a', '😀': '😀' };
  const pattern = fc.array(fc.constantFrom(...Object.keys(asRegExp)), { maxLength: 6 });
  const text = fc.string({ unit: fc.constantFrom('a', '*', '?', '\\', '😀'), maxLength: 6 });
  fc.assert(
    fc.property(pattern, text, (tokens, value) => {
      const expected = new RegExp(`^${tokens.map((token) => asRegExp[token]).join('')}$`, 'u').test(value);
      expect(wildcardMatcher(tokens.join(''))(codePoints(value))).toBe(expected);
    }),
    { seed: 6, numRuns: 3000 },
  );
});
