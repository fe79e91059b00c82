import type { z } from 'zod';
import { ConfigError } from './error.ts';
import { configKeys } from './keys.ts';
import { refuseMisnamedVariables } from './misnamed.ts';
import { chooseProfile, type ChosenProfile } from './profiles.ts';
import { completeConfig, configSchema, type Config, type ConfigValues } from './schema.ts';
import { CONFIG_VARIABLE, environmentEntries, fileEntries, flagEntries, isMapping, type Entry } from './sources.ts';
import { unquote } from './text-file.ts';
import { flag } from './values.ts';

export { ConfigError, type Config };

type Problem = [path: PropertyKey[], fix: string];

function keysBeside(path: PropertyKey[]): string {
  const prefix = path.map((step) => `${String(step)}.`).join('');
  const names = configKeys.filter(({ name }) => name.startsWith(prefix));
  return [...new Set(names.map(({ name }) => name.slice(prefix.length).replace(/\..*/, '')))].join(', ');
}

const problemsIn = (issue: z.core.$ZodIssue): Problem[] =>
  issue.code === 'unrecognized_keys'
    ? issue.keys.map((key) => [[...issue.path, key], `no such key. The keys here are ${keysBeside(issue.path)}`])
    : [[issue.path, issue.message]];

function unpaired({ cloudstack, tls }: ConfigValues): Problem[] {
  const problems: Problem[] = [];
  if (cloudstack.key && !cloudstack.secret) problems.push([['cloudstack', 'key'], 'set CLOUDSTACK_SECRET as well']);
  if (cloudstack.secret && !cloudstack.key) problems.push([['cloudstack', 'secret'], 'set CLOUDSTACK_KEY as well']);
  if (tls.cert && !tls.key) problems.push([['tls', 'cert'], 'set tls.key as well']);
  if (tls.key && !tls.cert) problems.push([['tls', 'key'], 'set tls.cert as well']);
  return problems;
}

/** Checks values and fills in defaults. An error says where a value came from, and never repeats it. */
export function parseConfig(values: unknown, entries: readonly Entry[] = []): Config {
  const result = configSchema.safeParse(values);
  const problems = result.success ? unpaired(result.data) : result.error.issues.flatMap(problemsIn);
  if (result.success && problems.length === 0) return completeConfig(result.data);

  const lines = problems.map(([path, fix]) => {
    const entry = entries.findLast((candidate) => candidate.path.every((step, index) => step === path[index]));
    const rest = path.slice(entry?.path.length).map(String).join('.');
    return [entry?.origin, rest, fix].filter(Boolean).join(': ');
  });
  throw new ConfigError(lines.join('\n'));
}

function merge(entries: readonly Entry[]): Record<string, unknown> {
  const values = new Map<string, unknown>();
  for (const { path, value } of entries) {
    const [first = '', second] = path;
    const section = values.get(first);
    values.set(first, second === undefined ? value : { ...(isMapping(section) && section), [second]: value });
  }
  return Object.fromEntries(values);
}

const valueAt = (entries: readonly Entry[], name: string): unknown =>
  entries.findLast(({ path }) => path.join('.') === name)?.value;

/** The profile of cs or CloudMonkey that stands in for settings. It gives the endpoint and the keys, or nothing. */
function profileFor(entries: readonly Entry[], environment: NodeJS.ProcessEnv): ChosenProfile | undefined {
  if (flag().safeParse(valueAt(entries, 'sandbox')).data) return undefined;
  const [endpoint, key, secret, listed] = [
    'cloudstack.endpoint',
    'cloudstack.key',
    'cloudstack.secret',
    'auth.credentialsFile',
  ].map((name) => valueAt(entries, name) !== undefined);
  if (!endpoint || !((key && secret) || listed)) refuseMisnamedVariables(environment);
  return endpoint || key || secret ? undefined : chooseProfile(undefined, environment);
}

/** A flag beats the environment, which beats the file. `profile` says which profile gave the cloud, if one did. */
export function loadConfig(
  {
    config,
    profile: profileName,
    ...flags
  }: { config?: string | undefined; profile?: string | undefined } & Record<string, unknown>,
  environment: NodeJS.ProcessEnv = process.env,
): Config & { profile?: string | undefined } {
  const file = config ?? unquote(environment[CONFIG_VARIABLE] ?? '');
  const given = [...(file ? fileEntries(file) : []), ...environmentEntries(environment), ...flagEntries(flags)];
  const profile = profileName ? chooseProfile(profileName, environment) : profileFor(given, environment);
  // A profile that was only found yields to what was given, which can be a CA.
  const entries = profileName ? [...given, ...(profile?.entries ?? [])] : [...(profile?.entries ?? []), ...given];
  return { ...parseConfig(merge(entries), entries), profile: profile?.origin };
}
