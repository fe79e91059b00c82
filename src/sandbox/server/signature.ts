import { createHmac, timingSafeEqual } from 'node:crypto';

/** Java's URLEncoder, with %20 for a space: it keeps `*` and escapes `~`, unlike RFC 3986. */
const javaEncode = (value: string): string =>
  encodeURIComponent(value).replace(/[!'()~]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);

/** `sent` holds the parameters under their names as sent, since those decide the order. */
export function hasValidSignature(sent: ReadonlyMap<string, string>, secret: string): boolean {
  const signed = [...sent]
    .filter(([name]) => name.toLowerCase() !== 'signature')
    .sort(([one], [other]) => (one < other ? -1 : 1))
    .map(([name, value]) => `${name}=${javaEncode(value)}`)
    .join('&');
  const expected = Buffer.from(createHmac('sha1', secret).update(signed.toLowerCase()).digest('base64'));
  const given = Buffer.from([...sent].find(([name]) => name.toLowerCase() === 'signature')?.[1] ?? '');
  return given.length === expected.length && timingSafeEqual(given, expected);
}

/** Milliseconds until `expires`; NaN if it is missing or in a form that CloudStack cannot read. */
export function timeLeft(expires = ''): number {
  const readable = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)$/.test(expires);
  return readable ? Date.parse(expires) - Date.now() : NaN;
}
