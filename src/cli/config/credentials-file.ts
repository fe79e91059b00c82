import type { Keys } from '../../cloudstack/params.ts';
import { ConfigError } from './error.ts';
import { readIniFile } from './ini-file.ts';

const KEY = 'aws_access_key_id';
const SECRET = 'aws_secret_access_key';

/** Every profile with keys counts, whatever its name. A project suffix is the client's business, and is dropped. */
export function readCredentialsFile(path: string): Keys[] {
  const secrets = new Map<string, string>();
  const sections = readIniFile(path, 'auth.credentialsFile');
  for (const { name: heading, fields } of sections) {
    const name = heading ? `[${heading}]` : 'the lines before the first profile';
    if (![...fields.keys()].some((field) => field.startsWith(KEY) || field.startsWith(SECRET))) continue;
    const [key, secret] = [fields.get(KEY)?.replace(/@.*/, ''), fields.get(SECRET)];
    if (!key || !secret) throw new ConfigError(`${path}: ${name}: add a line "${key ? SECRET : KEY} = ..."`);
    if ((secrets.get(key) ?? secret) !== secret) {
      throw new ConfigError(`${path}: ${name}: an earlier profile gives this key another secret. Remove one of them.`);
    }
    secrets.set(key, secret);
  }
  if (secrets.size === 0 && sections.some(({ fields }) => fields.has('endpoint') || fields.has('apikey'))) {
    throw new ConfigError(`${path}: this is a file of cs or CloudMonkey. Name it in CLOUDSTACK_CONFIG instead.`);
  }
  if (secrets.size === 0) throw new ConfigError(`${path}: no keys found. Add a [profile] with ${KEY} and ${SECRET}.`);
  return [...secrets].map(([key, secret]) => ({ key, secret }));
}
