// Node spends about a millisecond on each module that it loads, so the gateway's own are joined into a few files.
// Libraries stay outside, where npm can update them.
import { build } from 'esbuild';

await build({
  entryPoints: ['src/cli/main.ts'],
  outdir: 'dist',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
});
