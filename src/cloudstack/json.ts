import { giveWay } from '../common/turns.ts';

/** What can be parsed in one go without holding up other requests. */
const LONG_BYTES = 1024 * 1024;
const SLICE_BYTES = 128 * 1024;

const LISTING_HEAD = /^\{"(\w+)":\{"count":(\d+),"(\w+)":\[/;
const HEAD_BYTES = 200;

const codeOf = (character: string): number => character.charCodeAt(0);
const [QUOTE, BACKSLASH, COMMA] = [codeOf('"'), codeOf('\\'), codeOf(',')];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [codeOf('['), codeOf(']'), codeOf('{'), codeOf('}')];

/** Undoes the damage of a stored `\u0041`, which CloudStack writes as the invalid escape `\A`. */
const repairEscapes = (json: string): string =>
  json.replace(/\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4}|([^]))/g, (escape, invalid?: string) =>
    invalid === undefined ? escape : `\\\\u${invalid.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

function parseText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    try {
      return JSON.parse(repairEscapes(text));
    } catch {
      return undefined;
    }
  }
}

/** From an item of a list, to the first comma between items that is a slice further on, or to the list's end. */
function endOfSlice(bytes: Buffer, start: number): number {
  let depth = 0;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === OPEN_OBJECT || byte === OPEN_LIST) depth++;
    else if ((byte === CLOSE_OBJECT || byte === CLOSE_LIST) && --depth < 0) return at;
    else if (byte === COMMA && depth === 0 && at - start >= SLICE_BYTES) return at;
  }
  return bytes.length;
}

/** A listing, a few rows at a time. Gives nothing for any other text. */
async function parseListing(bytes: Buffer): Promise<unknown> {
  const [head, envelope = '', count, type = ''] = LISTING_HEAD.exec(bytes.toString('latin1', 0, HEAD_BYTES)) ?? [];
  if (head === undefined) return undefined;
  const rows: unknown[] = [];
  let end = head.length - 1;
  do {
    await giveWay();
    const start = end + 1;
    end = endOfSlice(bytes, start);
    const slice = parseText(`[${bytes.toString('utf8', start, end)}]`);
    if (!Array.isArray(slice)) return undefined;
    for (const row of slice) rows.push(row);
  } while (bytes[end] === COMMA);
  const isWhole = bytes.toString('latin1', end).trimEnd() === ']}}';
  return isWhole ? { [envelope]: { count: Number(count), [type]: rows } } : undefined;
}

/** CloudStack's JSON, or nothing if the text is not JSON. */
export async function parseJson(bytes: Buffer): Promise<unknown> {
  return (bytes.length > LONG_BYTES ? await parseListing(bytes) : undefined) ?? parseText(bytes.toString());
}
