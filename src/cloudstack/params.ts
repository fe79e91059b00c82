import { createHmac } from 'node:crypto';

type Scalar = string | number | boolean;
type MapEntry = Record<string, Scalar | undefined>;

/** A list of scalars is sent comma-separated, and a list of objects as `name[n].field`. */
export type Params = Record<string, Scalar | readonly Scalar[] | readonly MapEntry[] | undefined>;

export interface Keys {
  key: string;
  secret: string;
}

// Servers that enforce timestamps allow 15 minutes at most, and no server allows for clock skew.
const VALID_FOR_MS = 10 * 60_000;

export function flatten(params: Params): [name: string, value: string][] {
  return Object.entries(params).flatMap(([name, value]): [string, string][] => {
    if (value === undefined) return [];
    if (typeof value !== 'object') return [[name, String(value)]];
    if (value.every((item) => typeof item !== 'object')) return [[name, value.join(',')]];
    return value.flatMap((entry, index) =>
      flatten(entry).map(([field, text]): [string, string] => [`${name}[${index}].${field}`, text]),
    );
  });
}

/** Java's form encoding, which differs from RFC 3986 in keeping `*` and escaping `~`. */
const javaEncode = (value: string): string =>
  encodeURIComponent(value).replace(/[!'()~]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);

/** Names are sorted as sent, before lower-casing, and are never encoded. */
const canonical = (pairs: [string, string][]): string =>
  pairs
    .toSorted(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, value]) => `${name}=${javaEncode(value)}`)
    .join('&');

/** The signed form body of one command. */
export function signedBody(command: string, params: Params, keys: Keys, now = Date.now()): string {
  const expires = `${new Date(now + VALID_FOR_MS).toISOString().slice(0, 19)}+0000`;
  const body = canonical(
    flatten({ ...params, command, response: 'json', apiKey: keys.key, signatureversion: 3, expires }),
  );
  const signature = createHmac('sha1', keys.secret).update(body.toLowerCase()).digest('base64');
  return `${body}&signature=${encodeURIComponent(signature)}`;
}
