import { setTimeout as sleep } from 'node:timers/promises';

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

type Measurements = readonly (() => Promise<number>)[];

/** The medians of several measurements, taken in turns so that a drifting machine affects all alike. */
export async function inTurns<const M extends Measurements>(
  { warmUp, rounds }: { warmUp: number; rounds: number },
  ...measurements: M
): Promise<{ -readonly [K in keyof M]: number }> {
  const series = measurements.map((measure) => ({ measure, values: [] as number[] }));
  for (let round = 0; round < warmUp + rounds; round++) {
    for (const { measure, values } of series) values.push(await measure());
  }
  return series.map(({ values }) => median(values.slice(warmUp))) as { -readonly [K in keyof M]: number };
}

const MAX_WAIT_MS = 300_000;

export async function poll(everyMs: number, isDone: () => Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + MAX_WAIT_MS; Date.now() < deadline;) {
    await sleep(everyMs);
    if (await isDone()) return;
  }
  throw new Error('a launch or its clean-up did not end');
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
