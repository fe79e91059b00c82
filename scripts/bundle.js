// Node spends about a millisecond on each module that it loads, so the gateway's own are joined into a few files.
import { build } from 'esbuild';
import { BUNDLED_LIBRARIES, dependencies } from './steps.js';

await build({
  entryPoints: ['src/cli/main.ts'],
  outdir: 'dist',
  bundle: true,
  splitting: true,
  external: dependencies().filter((name) => !BUNDLED_LIBRARIES.includes(name)),
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
});
