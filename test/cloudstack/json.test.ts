import { describe, expect, test } from 'vitest';
import { parseJson } from '../../src/cloudstack/json.ts';

const AWKWARD = ['plain', '"],[', '\\', '\\"', '}]}}', 'é☃😀', ',', '\n'];
const row = (index) => ({
  name: AWKWARD[index % AWKWARD.length].repeat(40),
  nic: [{ secondaryip: [[], [index, index]] }, {}],
});
const listing = (count) => ({ listresponse: { count, row: Array.from({ length: count }, (_, index) => row(index)) } });
const parse = (text) => parseJson(Buffer.from(text));

describe.each([
  ['a short', 10],
  ['a long', 12_000],
])('%s listing', (_length, count) => {
  const text = JSON.stringify(listing(count));

  test('reads as JSON.parse reads it', async () => {
    expect(JSON.stringify(await parse(text))).toBe(text);
  });

  test('keeps a member that follows its rows', async () => {
    const { listresponse } = await parse(`${text.slice(0, -2)},"more":1}}`);
    expect([listresponse.row.length, listresponse.more]).toEqual([count, 1]);
  });

  test("gets back what CloudStack's invalid escapes stood for", async () => {
    const { listresponse } = await parse(text.replace('plain', String.raw`\A`));
    expect([listresponse.row.length, listresponse.row[0].name.slice(0, 11)]).toEqual([count, String.raw`\u0041plain`]);
  });

  test('is nothing if it is cut short or has a stray comma', async () => {
    const betweenRows = text.lastIndexOf(',{"name"');
    for (const end of [-1, -2, -3, -4, text.length >> 1, betweenRows, betweenRows + 1]) {
      expect(await parse(text.slice(0, end))).toBeUndefined();
    }
    expect(await parse(`${text.slice(0, -3)},]}}`)).toBeUndefined();
  });
});
