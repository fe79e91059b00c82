import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ConfigError } from './error.ts';
import { readIniFile } from './ini-file.ts';
import type { Entry } from './sources.ts';
import { unquote } from './text-file.ts';

// The profiles of CloudStack's own command-line clients, cs and CloudMonkey.

interface Profile {
  name: string;
  file: string;
  /** The one that its client uses when none is named. */
  isDefault: boolean;
  fields: Map<string, string>;
}

export interface ChosenProfile {
  /** Its file and name, for messages. */
  origin: string;
  entries: Entry[];
}

/** Each setting's name in the files of cs and of CloudMonkey. */
const FIELDS = { endpoint: ['endpoint', 'url'], key: ['key', 'apikey'], secret: ['secret', 'secretkey'] };
const FILES_AT_HOME = ['.cloudstack.ini', '.cmk/config', '.cloudmonkey/config'];

const inHome = (path: string, home = '~'): string => path.replace(/^~(?=[/\\])/, () => home);
const fieldAmong = ({ fields }: Profile, names: string[]): string | undefined => names.find((name) => fields.get(name));

function profilesIn(file: string, purpose: string): Profile[] {
  const sections = readIniFile(file, purpose);
  const isGeneral = (name: string): boolean => ['', 'DEFAULT', 'core', 'ui'].includes(name);
  const general = new Map(sections.flatMap(({ name, fields }) => (isGeneral(name) ? [...fields] : [])));
  const defaultName = general.get('profile') ?? 'cloudstack';
  if (general.has('profile') && !sections.some(({ name }) => name === defaultName)) {
    throw new ConfigError(`${file}: its current profile is "${defaultName}", but it has no such section.`);
  }
  return sections
    .filter(({ name }) => !isGeneral(name))
    .map(({ name, fields }) => ({
      name,
      file,
      isDefault: name === defaultName,
      fields: new Map([...general, ...fields]),
    }));
}

function toChosen(profile: Profile, home: string | undefined): ChosenProfile {
  const origin = `${profile.file}: [${profile.name}]`;
  const entryFor = (setting: string, field: string, value = profile.fields.get(field)): Entry => ({
    path: ['cloudstack', setting],
    value,
    origin: `${origin}: ${field}`,
  });
  const entries = Object.entries(FIELDS).map(([setting, names]) => {
    const field = fieldAmong(profile, names);
    if (field) return entryFor(setting, field);
    const why = profile.fields.get('password') ? ' The gateway needs API keys, and cannot use a password.' : '';
    throw new ConfigError(`${origin}: add a line "${names[profile.fields.has('url') ? 1 : 0] ?? ''} = ...".${why}`);
  });
  const ca = profile.fields.get('verify');
  if (ca && !/^(true|false)$/i.test(ca)) entries.push(entryFor('ca', 'verify', inHome(ca, home)));
  return { origin, entries };
}

/** The named profile, or else the first default one that has keys. Files are read only as far as needed. */
export function chooseProfile(flag: string | undefined, environment: NodeJS.ProcessEnv): ChosenProfile | undefined {
  const home = environment.HOME ?? environment.USERPROFILE;
  const name = flag ?? unquote(environment.CLOUDSTACK_REGION ?? '');
  const namedFile = inHome(unquote(environment.CLOUDSTACK_CONFIG ?? ''), home);
  const usualFiles = [resolve('cloudstack.ini'), ...(home ? FILES_AT_HOME.map((file) => join(home, file)) : [])];
  // CloudMonkey's first run writes a profile with a stock password and no keys.
  const hasKeys = (profile: Profile): boolean => fieldAmong(profile, [...FIELDS.key, ...FIELDS.secret]) !== undefined;
  const isWanted = (profile: Profile): boolean =>
    name ? profile.name === name : profile.isDefault && (namedFile !== '' || hasKeys(profile));

  const others: string[] = [];
  for (const file of namedFile ? [namedFile] : usualFiles.filter((each) => existsSync(each))) {
    const profiles = profilesIn(file, namedFile ? 'CLOUDSTACK_CONFIG' : 'the search for a cs or CloudMonkey profile');
    const wanted = profiles.findLast(isWanted);
    if (wanted) return toChosen(wanted, home);
    others.push(...profiles.map((profile) => profile.name));
  }
  if (!name && !namedFile) return undefined;
  const missing = name ? `${flag ? '--profile' : 'CLOUDSTACK_REGION'}: no profile "${name}"` : 'no default profile';
  const choice = others.length > 0 ? ` Pass --profile with one of ${others.join(', ')}.` : '';
  throw new ConfigError(`${missing} in ${namedFile || usualFiles.join(', ')}.${choice}`);
}
