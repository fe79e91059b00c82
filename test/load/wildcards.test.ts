import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFilters } from '../../src/engine/filters.ts';
import { codePoints, wildcardMatcher } from '../../src/engine/wildcards.ts';
import { longestTurn } from './event-loop.ts';

const ctx = { action: '', settings: { limits: { filters: 50, filterValues: 200 } } };
const tagsWith = (value, count) => Array.from({ length: count }, (_, index) => ({ key: `k${index}`, value }));

// Processor time also counts the threads that collect earlier files' garbage. A real stall shows at every try.
test('200 slow patterns on long tags never hold the event loop for 100 ms', { retry: 2 }, async () => {
  const Values = Array.from({ length: 200 }, (_, index) => `*${'a?'.repeat(60)}b${index}*`);
  const subjects = [1, 2].map(() => ({ view: {}, tags: tagsWith('a'.repeat(256), 50) }));
  let kept;
  const matching = (all) => compileFilters(ctx, {}, [{ Name: 'tag-value', Values }], true)(all);
  const longest = await longestTurn(async () => (kept = await matching(subjects)));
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
