import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { actionsPage } from '../../scripts/actions-page.ts';

test('docs/actions.md is what `npm run docs` writes from the dispatch table', async () => {
  expect(readFileSync('docs/actions.md', 'utf8')).toBe(await actionsPage());
});
