import { createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { signedBody } from '../../src/cloudstack/params.ts';

const NOW = Date.parse('2026-01-02T02:54:05.678Z');
const sign = (params) => signedBody('listZones', params, { key: 'Key', secret: 'Se+cret' }, NOW);

const HEAD = 'apikey=key&command=listzones&expires=2026-01-02t03%3a04%3a05%2b0000';
const TAIL = 'response=json&signatureversion=3';

test.for([
  ['nothing but the command', {}, `${HEAD}&${TAIL}`],
  ["Java's encoding, and a name as it is", { t: [{ Key: 'A *~+' }] }, `${HEAD}&${TAIL}&t[0].key=a%20*%7e%2b`],
  ['UTF-8 and brackets', { name: '[é]😀' }, `${HEAD}&name=%5b%c3%a9%5d%f0%9f%98%80&${TAIL}`],
  ['punctuation', { name: "!'()&=%/.-_" }, `${HEAD}&name=%21%27%28%29%26%3d%25%2f.-_&${TAIL}`],
  ['names in order before they are folded', { Zone: 'z' }, `zone=z&${HEAD}&${TAIL}`],
  ['a name before its extensions', { id2: 2, id: 1 }, `${HEAD}&id=1&id2=2&${TAIL}`],
  [
    'lists, and empty values',
    { ids: ['a', 'b'], no: false, none: [], x: undefined },
    `${HEAD}&ids=a%2cb&no=false&none=&${TAIL}`,
  ],
])('signs %s', ([, params, signed]) => {
  const signature = createHmac('sha1', 'Se+cret').update(signed).digest('base64');
  expect(new URLSearchParams(sign(params)).get('signature')).toBe(signature);
});

test('tags[10] sorts before tags[1]', () => {
  const tags = Array.from({ length: 11 }, (_, key) => ({ key }));
  expect(sign({ tags })).toContain('&tags[0].key=0&tags[10].key=10&tags[1].key=1&tags[2].key=2&');
});

test('the body keeps its case, and never holds the secret', () => {
  const sent = Object.fromEntries(new URLSearchParams(sign({ name: 'A é+' })));
  expect(sent).toMatchObject({
    command: 'listZones',
    apiKey: 'Key',
    name: 'A é+',
    expires: '2026-01-02T03:04:05+0000',
  });
  expect(JSON.stringify(sent)).not.toContain('cret');
});
