import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { describe, expect, it } from 'vitest';

const linter = new ESLint({
  overrideConfig: tseslint.configs.disableTypeChecked,
  ruleFilter: ({ ruleId }) => ruleId.startsWith('imports/'),
});

describe('the linter', () => {
  it.each([
    ['a cycle of types', 'src/engine/settings.ts', './context.ts', /closes a cycle/],
    ['two folders that import each other', 'src/engine/new.ts', './runtime/chores.ts', /Two folders/],
    ['an import of a higher layer', 'src/store/new.ts', '../http/new.ts', /lies below src\/http/],
    ['a way into a domain past its index', 'src/cli/new.ts', '../domain/catalog/new.ts', /through its index/],
  ])('refuses %s', async (_what, filePath, target, message) => {
    const [{ messages }] = await linter.lintText(`import type { Thing } from '${target}';`, { filePath });
    expect(messages.map((each) => each.message).join('\n')).toMatch(message);
  });
});
