import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { importRules } from './scripts/import-rules.js';

const PRODUCT = ['src/**/*.ts', 'mappings/**/*.ts'];

/** Imports go down this list, and never back. */
const LAYERS = [
  'src/cli',
  'src/http',
  'src/services',
  'src/domain/scaling',
  'src/domain/compute',
  'src/domain/storage',
  'src/domain/network',
  'src/domain/catalog',
  'src/policy',
  'src/engine',
  'src/auth',
  'src/protocol',
  'src/store',
  'mappings',
  'src/cloudstack',
  'src/common',
];

/** Libraries that belong to one part of the product. The linter refuses them anywhere else. */
const OWNED = [
  { regex: '^fast-xml-', owners: ['src/protocol'] },
  { regex: '^undici$', owners: ['src/cloudstack'] },
  { regex: '^(kysely|@photostructure/sqlite|pg)(/|$)', owners: ['src/store'] },
  { regex: '^express$', owners: ['src/http', 'src/sandbox'] },
];

const SDK = {
  regex: '^@(aws-sdk|smithy)/',
  allowTypeImports: true,
  message: 'The SDK is a development dependency: import only its types.',
};

const IO = [
  { regex: '^node:(?!(crypto|buffer|util)$)', allowTypeImports: true, message: 'This code is pure: it does no I/O.' },
  {
    regex: '(^|/)(services|domain|auth|cli|engine|http|sandbox)/|/(client|transport|connect|store)\\.ts$',
    allowTypeImports: true,
    message: 'This code is pure: take only types from code that does I/O.',
  },
];

/** A sandbox that shared code with the gateway could share its bugs, and so hide them. */
const outOfSandbox = (depth) => ({
  regex: `^(\\.\\./){${depth}}`,
  message: 'The sandbox imports nothing of the gateway.',
});

function border(folder, { files = [`${folder}/**/*.ts`], also = [] } = {}) {
  const foreign = OWNED.filter(({ owners }) => !owners.includes(folder)).map(({ regex, owners }) => ({
    regex,
    message: `Only ${owners.join(' and ')} may import this.`,
  }));
  return {
    files,
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: [SDK, ...foreign, ...also] }] },
  };
}

export default defineConfig(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: [...PRODUCT, 'scripts/**/*.ts', 'bench/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': [
        'error',
        { allowNumber: true, allowAny: false, allowBoolean: false, allowNullish: false, allowRegExp: false },
      ],
    },
  },
  {
    files: ['**/*.ts'],
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }] },
  },
  // `import { type X }` stays in the output as an import of the whole package.
  { files: PRODUCT, rules: { '@typescript-eslint/no-import-type-side-effects': 'error' } },

  {
    files: PRODUCT,
    plugins: { imports: importRules },
    rules: {
      'imports/no-cycle': 'error',
      'imports/layers': [
        'error',
        { order: LAYERS, enteredByIndex: LAYERS.filter((layer) => layer.startsWith('src/domain/')) },
      ],
    },
  },
  border('src', { files: PRODUCT }),
  ...['src/protocol', 'src/cloudstack', 'src/store', 'src/http'].map((folder) => border(folder)),
  border('src/sandbox', { files: ['src/sandbox/*.ts'], also: [outOfSandbox(1)] }),
  border('src/sandbox', { files: ['src/sandbox/*/**/*.ts'], also: [outOfSandbox(2)] }),
  border('mappings', { also: IO }),
  border('src/policy', { also: IO }),
  {
    files: ['mappings/**/*.ts', 'src/policy/**/*.ts'],
    rules: { 'no-restricted-globals': ['error', 'fetch', 'process', 'console', 'setTimeout', 'setInterval'] },
  },
);
