export interface Figure {
  work: string;
  measured: string;
  target: string;
  isMet: boolean;
}

export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** Medians of two measurements, taken in turns so that a drifting machine affects both alike. */
export async function inTurns(
  { warmUp, rounds }: { warmUp: number; rounds: number },
  first: () => Promise<number>,
  second: () => Promise<number>,
): Promise<[number, number]> {
  const pairs: [number, number][] = [];
  for (let round = 0; round < warmUp + rounds; round++) pairs.push([await first(), await second()]);
  const kept = pairs.slice(warmUp);
  return [median(kept.map(([value]) => value)), median(kept.map(([, value]) => value))];
}

export const ms = (value: number): string => `${value.toFixed(value < 100 ? 1 : 0)} ms`;
export const times = (ratio: number): string => `${ratio.toFixed(2)}x`;

export const timeRatio = (work: string, [ours, baseline]: [number, number], most: number): Figure => ({
  work,
  measured: `${times(ours / baseline)} (${ms(ours)} against ${ms(baseline)})`,
  target: `at most ${most}x`,
  isMet: ours / baseline <= most,
});

export const under = (work: string, value: number, limit: number, unit: string): Figure => ({
  work,
  measured: `${value.toFixed(0)} ${unit}`,
  target: `under ${limit} ${unit}`,
  isMet: value < limit,
});
