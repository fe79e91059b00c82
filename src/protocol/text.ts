const OUTSIDE_XML = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;
const NEEDS_ESCAPE = new RegExp(`[&<>\\r]|${OUTSIDE_XML.source}`, 'gu');
/** Anything but printable ASCII without markup. It is much quicker to test for. */
const NOT_PLAIN = /[^ -%'-;=?-~]/;

/** A parser turns a literal CR into LF, so it is escaped too. */
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };

export const fitsXml = (text: string): boolean => !OUTSIDE_XML.test(text);

/** Text written in CloudStack directly can hold what XML 1.0 cannot; such a character becomes U+FFFD. */
export const escapeXml = (text: string): string =>
  NOT_PLAIN.test(text) ? text.replace(NEEDS_ESCAPE, (found) => ESCAPES[found] ?? '\uFFFD') : text;

/** Keeps an error message short whatever the caller sent. */
export const excerpt = (text: string): string => (text.length > 128 ? `${text.slice(0, 128)}...` : text);
