import { parse } from 'ini';
import type { Keys } from '../../cloudstack/params.ts';
import { ConfigError } from './error.ts';
import { isMapping } from './sources.ts';
import { readTextFile, unquote } from './text-file.ts';

const KEY = 'aws_access_key_id';
const SECRET = 'aws_secret_access_key';

/** Parsed one profile at a time: the INI parser would nest a name with a dot, and merge two of one name. */
function profilesIn(text: string): { name: string; fields: Map<string, string> }[] {
  return text.split(/^[ \t]*(?=\[)/m).map((block) => {
    const [heading = '', name = 'the lines before the first profile'] = /^(\[.*?\]).*/.exec(block) ?? [];
    const parsed: unknown = parse(block.slice(heading.length).replace(/^([ \t]*\w+[ \t]*):/gm, '$1='));
    const fields = Object.entries(isMapping(parsed) ? parsed : {});
    return { name, fields: new Map(fields.map(([field, value]) => [field.toLowerCase(), unquote(String(value))])) };
  });
}

/** Every profile with keys counts, whatever its name. A project suffix is the client's business, and is dropped. */
export function readCredentialsFile(path: string): Keys[] {
  const secrets = new Map<string, string>();
  for (const { name, fields } of profilesIn(readTextFile(path, 'auth.credentialsFile'))) {
    if (![...fields.keys()].some((field) => field.startsWith(KEY) || field.startsWith(SECRET))) continue;
    const [key, secret] = [fields.get(KEY)?.replace(/@.*/, ''), fields.get(SECRET)];
    if (!key || !secret) throw new ConfigError(`${path}: ${name}: add a line "${key ? SECRET : KEY} = ..."`);
    if ((secrets.get(key) ?? secret) !== secret) {
      throw new ConfigError(`${path}: ${name}: an earlier profile gives this key another secret. Remove one of them.`);
    }
    secrets.set(key, secret);
  }
  if (secrets.size === 0) throw new ConfigError(`${path}: no keys found. Add a [profile] with ${KEY} and ${SECRET}.`);
  return [...secrets].map(([key, secret]) => ({ key, secret }));
}
