import { z } from 'zod';
import { unquote } from './text-file.ts';

// Files, variables and flags all give text, so that a secret such as 007 stays as it is. These read the other types.

export const text = (expected = 'some text') => {
  const error = `expected ${expected}`;
  return z.string({ error }).overwrite(unquote).min(1, { error, abort: true });
};

export const matching = (pattern: RegExp, expected: string) => text(expected).regex(pattern, `expected ${expected}`);

export function wholeNumber(min: number, max = 2 ** 31 - 1) {
  const error = `expected a whole number from ${min} to ${max}`;
  return z.preprocess(
    (value) => (typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value),
    z.int({ error }).min(min, error).max(max, error),
  );
}

export const flag = () =>
  z.union([z.boolean(), z.string().trim().pipe(z.stringbool())], { error: 'expected true or false' });

export const oneOf = <const Values extends readonly [string, ...string[]]>(values: Values) =>
  z.preprocess(
    (value) => (typeof value === 'string' ? value.trim().toLowerCase() : value),
    z.enum(values, { error: `expected one of ${values.join(', ')}` }),
  );

export function httpUrl(example: string) {
  const expected = `a URL such as ${example}`;
  return text(expected).refine(
    (url) => /^https?:\/\/[^?#@\s]+$/i.test(url) && URL.canParse(url),
    `expected ${expected}`,
  );
}

export const table = (example: string) =>
  z.record(text(), text(), { error: `expected a mapping such as {${example}}` }).default({});

export const list = (item: z.ZodType<string>, preset: string[] = []) =>
  z
    .preprocess(
      (value) => (typeof value === 'string' ? value.split(',') : value),
      z.array(item, { error: 'expected a list' }),
    )
    .default(preset);

export const section = <Shape extends z.ZodRawShape>(shape: Shape) => {
  const object = z.strictObject(shape, { error: `expected a mapping with the keys ${Object.keys(shape).join(', ')}` });
  return object.prefault({} as z.input<typeof object>);
};
