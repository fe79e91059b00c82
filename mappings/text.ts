const COLUMN_LENGTH = 255;

/** CloudStack stores this and then writes it unescaped, which turns every listing that holds it into invalid JSON. */
const UNICODE_ESCAPE = /\\u[0-9a-f]{4}/i;

// Control characters are refused, and most columns take no character above U+FFFF.
const UNSTORABLE_CHARACTER = /[\p{Cc}\u{10000}-\u{10FFFF}]/u;

/** Whether CloudStack gives this text back unchanged from any of its text columns. */
export const cloudStackCanHold = (text: string): boolean =>
  text.trim() !== '' && text.length <= COLUMN_LENGTH && !UNSTORABLE_CHARACTER.test(text) && !UNICODE_ESCAPE.test(text);

/** The nearest text that CloudStack can hold, for a label whose exact form the store keeps. */
export const asLabel = (text: string): string =>
  text
    .replace(new RegExp(UNSTORABLE_CHARACTER, 'gu'), '?')
    .replace(/\\(?=u[0-9a-f]{4})/gi, '/')
    .slice(0, COLUMN_LENGTH)
    .trim() || '-';

/** Two names with the same folded form collide in CloudStack's database. */
export const folded = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase().trimEnd();

/** CloudStack writes its offsets without a colon, which `Date` is not obliged to parse. */
export const parseDate = (text: string): Date =>
  new Date(/[+-]\d{4}$/.test(text) ? `${text.slice(0, -2)}:${text.slice(-2)}` : text);
