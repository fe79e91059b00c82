import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { generatedPages } from '../../scripts/generated-pages.ts';

test.each(Object.entries(generatedPages))('docs/%s is what `npm run docs` writes', async (name, write) => {
  expect(readFileSync(`docs/${name}`, 'utf8')).toBe(await write());
});
