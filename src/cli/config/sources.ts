import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import type * as Yaml from 'yaml';
import { ConfigError } from './error.ts';
import { configKeys, VARIABLE_PREFIX } from './keys.ts';
import { readTextFile, unquote } from './text-file.ts';

/** One value from one place. */
export interface Entry {
  path: string[];
  value: unknown;
  /** How an error names it. */
  origin: string;
}

export const CONFIG_VARIABLE = `${VARIABLE_PREFIX}CONFIG`;

const FILE_KEYS = ['tls.cert', 'tls.key', 'cloudstack.ca', 'auth.credentialsFile'];

/** Kubernetes gives every pod such variables for a service named ec2-gateway. */
const SERVICE_LINK = /^\w+_(SERVICE_(HOST|PORT)\w*=|PORT_\d+_(TCP|UDP)\w*=|PORT=tcp:)/;

export const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The failsafe schema keeps every scalar as text. The message leaves out the line's text, which may be a secret. */
function parseYaml(source: string, origin: string): unknown {
  // Loaded on use: a gateway that is configured by variables alone starts sooner without it.
  const { parseDocument } = createRequire(import.meta.url)('yaml') as typeof Yaml;
  const document = parseDocument(source, { schema: 'failsafe' });
  const [error] = document.errors;
  if (error) {
    const problem = error.code.toLowerCase().replaceAll('_', ' ');
    throw new ConfigError(
      `${origin}: line ${String(error.linePos?.[0].line ?? 1)} is not valid YAML (${problem}). ` +
        'Indent with spaces, give each key once, and quote a value that holds punctuation.',
    );
  }
  try {
    return document.toJS();
  } catch {
    throw new ConfigError(`${origin}: a value starts with *, which YAML takes for an alias. Quote the value.`);
  }
}

const isBlank = (value: unknown): boolean => value === null || (typeof value === 'string' && /^(|~|null)$/.test(value));
const isSection = (name: string): boolean => configKeys.some((key) => key.name.startsWith(`${name}.`));

export function fileEntries(file: string): Entry[] {
  function entriesOf(path: string[], found: unknown): Entry[] {
    const name = path.join('.');
    const value = typeof found === 'string' ? unquote(found) : found;
    if (isBlank(value)) return [];
    if (isMapping(value) && (name === '' || isSection(name))) {
      return Object.entries(value).flatMap(([key, inner]) => entriesOf([...path, key], inner));
    }
    if (name === '') throw new ConfigError(`${file}: expected keys with values, such as "port: 7080"`);
    const isFile = typeof value === 'string' && FILE_KEYS.includes(name);
    return [{ path, value: isFile ? resolve(dirname(file), value) : value, origin: `${file}: ${name}` }];
  }
  return entriesOf([], parseYaml(readTextFile(file, '--config'), file));
}

export function environmentEntries(environment: NodeJS.ProcessEnv): Entry[] {
  return Object.entries(environment).flatMap(([variable, raw = '']) => {
    const text = unquote(raw);
    if (text === '' || variable === CONFIG_VARIABLE || SERVICE_LINK.test(`${variable}=${text}`)) return [];
    const key = configKeys.find((candidate) => candidate.variable === variable);
    if (key) {
      const value = isMapping(key.default) ? parseYaml(text, variable) : text;
      return { path: key.name.split('.'), value, origin: variable };
    }
    if (!variable.startsWith(VARIABLE_PREFIX)) return [];
    const meant = configKeys.find((candidate) => VARIABLE_PREFIX + candidate.variable === variable)?.variable;
    const fix = meant ? `Its name is ${meant}.` : 'docs/configuration.md lists the variables.';
    throw new ConfigError(`${variable}: no such setting. ${fix}`);
  });
}

export const flagEntries = (flags: Record<string, unknown>): Entry[] =>
  Object.entries(flags)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ({ path: [name], value, origin: `--${name}` }));
