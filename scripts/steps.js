// Plain JavaScript without imports from packages, because it runs before anything is installed.
import { execFileSync, execSync } from 'node:child_process';
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const SERVICES = ['sts', 'iam', 'ssm', 'autoscaling', 'ec2'];
const SDKS = ['sts', 'iam', 'ssm', 'auto-scaling', 'ec2'].map((name) => `node_modules/@aws-sdk/client-${name}`);
const modelIn = (folder, service) => `${folder}/${service}.generated.json`;
const options = { cwd: root, stdio: ['ignore', process.stderr, process.stderr] };

/** Each is hundreds of ES modules. Other libraries stay outside the build, so that an update needs no new one. */
export const BUNDLED_LIBRARIES = ['kysely', 'zod'];

export const dependencies = () =>
  Object.keys(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).dependencies);

const runNode = (...args) => execFileSync(process.execPath, args, options);

function lastChange(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(join(root, path)).map((name) => lastChange(join(path, name))));
}

const isStale = (product, sources) => sources.some((source) => lastChange(source) > lastChange(product));

export function install() {
  const isInstalled = (name) => existsSync(join(root, 'node_modules', name));
  if (!isInstalled('.package-lock.json')) execSync('npm ci --include=dev --no-audit --no-fund', options);
  // A pull can bring a new dependency.
  else if (!dependencies().every(isInstalled)) execSync('npm install --include=dev --no-save', options);
}

export function model() {
  const sources = [
    'scripts/generate-model.ts',
    'scripts/documented-filters.ts',
    ...SDKS.map((sdk) => `${sdk}/package.json`),
  ];
  if (SERVICES.some((service) => isStale(modelIn('src/protocol', service), sources))) {
    runNode('--import', 'tsx', 'scripts/generate-model.ts');
  }
}

export function build() {
  model();
  const libraries = BUNDLED_LIBRARIES.map((name) => `node_modules/${name}/package.json`);
  const sources = ['src', 'mappings', 'tsconfig.json', 'scripts/bundle.js', ...libraries];
  if (!isStale(modelIn('dist', SERVICES.at(-1)), sources)) return;
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  runNode('scripts/bundle.js');
  // Copied last, so that the time of the last one marks a finished build.
  for (const service of SERVICES) {
    copyFileSync(join(root, modelIn('src/protocol', service)), join(root, modelIn('dist', service)));
  }
}
