import { createHmac } from 'node:crypto';
import type { Params } from './commands/params.ts';

export interface Keys {
  key: string;
  secret: string;
}

// Servers that enforce timestamps allow 15 minutes at most, and no server allows for clock skew.
const VALID_FOR_MS = 10 * 60_000;

type Pair = [name: string, value: string];

export function flatten(params: Params, prefix = '', pairs: Pair[] = []): Pair[] {
  for (const [name, value] of Object.entries(params)) {
    if (value === undefined) continue;
    if (typeof value !== 'object') pairs.push([prefix + name, String(value)]);
    else if (value.every((item) => typeof item !== 'object')) pairs.push([prefix + name, value.join(',')]);
    else value.forEach((entry, index) => flatten(entry, `${prefix}${name}[${index}].`, pairs));
  }
  return pairs;
}

const NEEDS_NO_ENCODING = /^[\w.-]*$/;

/** Java's form encoding, which differs from RFC 3986 in keeping `*` and escaping `~`. */
const javaEncode = (value: string): string =>
  NEEDS_NO_ENCODING.test(value)
    ? value
    : encodeURIComponent(value).replace(/[!'()~]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);

/** Names are sorted as sent, before lower-casing, and are never encoded. */
const canonical = (pairs: Pair[]): string =>
  pairs
    .toSorted(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, value]) => `${name}=${javaEncode(value)}`)
    .join('&');

/** The signed form body of one command. */
export function signedBody(command: string, params: Params, keys: Keys, now = Date.now()): string {
  const expires = `${new Date(now + VALID_FOR_MS).toISOString().slice(0, 19)}+0000`;
  const envelope = { command, response: 'json', apiKey: keys.key, signatureversion: 3, expires };
  const body = canonical(flatten(envelope, '', flatten(params)));
  const signature = createHmac('sha1', keys.secret).update(body.toLowerCase()).digest('base64');
  return `${body}&signature=${encodeURIComponent(signature)}`;
}
