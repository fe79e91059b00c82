import type { FilterValue } from '../../mappings/filters.ts';
import { giveWay } from '../common/turns.ts';
import { parseTimestamp } from '../protocol/scalars.ts';
import { codePoints, isLiteral, wildcardMatcher } from './wildcards.ts';

/** Of some values, whether any matches. Only wildcards can take long enough to need a promise. */
export type ValuesTest = (values: readonly FilterValue[]) => boolean | Promise<boolean>;

/** About a millisecond of matching. */
const STEPS_PER_LOOK = 200_000;
const TIME_FILTER = /(time|date|timestamp|before|after|deadline)$/i;

const instantOf = (text: string): number | undefined =>
  parseTimestamp(
    text
      .toUpperCase()
      .replace(' ', 'T')
      .replace(/ (?=[+-])| ?UTC$/, ''),
  )?.getTime();

/** A time in a filter names an instant, however it is spelled. One without a fraction stands for its whole second. */
function timeTest(literals: readonly string[]): (text: string) => boolean {
  const instants = new Set(literals.map(instantOf));
  const seconds = new Set(literals.filter((literal) => !literal.includes('.')).map(instantOf));
  return (text) => {
    const instant = instantOf(text);
    return instant !== undefined && (instants.has(instant) || seconds.has(instant - (instant % 1000)));
  };
}

const textOf = (value: NonNullable<FilterValue>): string =>
  value instanceof Date ? value.toISOString() : String(value);

function literalTest(name: string, literals: readonly string[]): (value: FilterValue) => boolean {
  const texts = new Set(literals);
  // Python tools send `True`.
  const flags = new Set(literals.map((literal) => literal.toLowerCase()));
  const isSameTime = TIME_FILTER.test(name) && !name.startsWith('tag:') ? timeTest(literals) : undefined;
  return (value) => {
    if (value === undefined) return false;
    const text = textOf(value);
    return (typeof value === 'boolean' ? flags : texts).has(text) || (isSameTime?.(text) ?? false);
  };
}

/** What a filter's values match: the same text, the same instant, or a pattern with wildcards. */
export function compileValues(name: string, patterns: readonly string[]): ValuesTest {
  const isSame = literalTest(name, patterns.filter(isLiteral));
  const wildcards = patterns
    .filter((pattern) => !isLiteral(pattern))
    .map((pattern) => ({ length: pattern.length, matches: wildcardMatcher(pattern) }));
  if (wildcards.length === 0) return (values) => values.some(isSame);

  let steps = 0;
  return async (values) => {
    if (values.some(isSame)) return true;
    for (const value of values) {
      if (value === undefined) continue;
      const chars = codePoints(textOf(value));
      for (const { length, matches } of wildcards) {
        if (matches(chars)) return true;
        steps += (length + 1) * (chars.length + 1);
        if (steps < STEPS_PER_LOOK) continue;
        steps = 0;
        await giveWay();
      }
    }
    return false;
  };
}
