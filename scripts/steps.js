// Plain JavaScript without imports from packages, because it runs before anything is installed.
import { execFileSync, execSync } from 'node:child_process';
import { copyFileSync, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const MODEL = 'src/protocol/model.generated.json';
const BUILT_MODEL = 'dist/model.generated.json';
const options = { cwd: root, stdio: ['ignore', process.stderr, process.stderr] };

const runNode = (...args) => execFileSync(process.execPath, args, options);

function lastChange(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(join(root, path)).map((name) => lastChange(join(path, name))));
}

const isStale = (product, sources) => sources.some((source) => lastChange(source) > lastChange(product));

export function install() {
  if (!existsSync(join(root, 'node_modules/.package-lock.json'))) execSync('npm ci --include=dev', options);
}

export function model() {
  if (isStale(MODEL, ['scripts/generate-model.ts', 'node_modules/@aws-sdk/client-ec2/package.json'])) {
    runNode('--import', 'tsx', 'scripts/generate-model.ts');
  }
}

export function build() {
  model();
  if (!isStale(BUILT_MODEL, ['src', 'mappings', 'tsconfig.json', 'scripts/bundle.js'])) return;
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  runNode('scripts/bundle.js');
  // Copied last, so that its time marks a finished build.
  copyFileSync(join(root, MODEL), join(root, BUILT_MODEL));
}
