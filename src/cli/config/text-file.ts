import { readFileSync } from 'node:fs';
import { ConfigError, messageOf } from './error.ts';

/** Without a byte-order mark, UTF-16 still shows by the zero byte in its first character. */
function encodingOf([first, second]: Buffer): string {
  if (second === 0 || (first === 0xff && second === 0xfe)) return 'utf-16le';
  if (first === 0 || (first === 0xfe && second === 0xff)) return 'utf-16be';
  return 'utf-8';
}

function readBytes(path: string, purpose: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new ConfigError(`${path}: cannot read this file, named by ${purpose} (${messageOf(error)})`);
  }
}

/** Reads a file the same however an editor saved it: UTF-8 or UTF-16, with or without a mark, any line ending. */
export function readTextFile(path: string, purpose: string): string {
  const bytes = readBytes(path, purpose);
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true })
      .decode(bytes)
      .replace(/\r+\n?/g, (ending) => (ending.endsWith('\n') ? '\n' : '\n'.repeat(ending.length)))
      .replaceAll('\u00A0', ' ');
  } catch {
    const line = bytes.toString().split('\uFFFD', 1).join('').split('\n').length;
    throw new ConfigError(`${path}: line ${line} is neither UTF-8 nor UTF-16. Save the file as UTF-8.`);
  }
}

/** For values that keep their quotes, as they do in a Docker env file or after pasting from a document. */
export const unquote = (value: string): string =>
  value
    .trim()
    .replace(/^(?:"(.*)"|'(.*)'|“(.*)”|‘(.*)’)$/s, '$1$2$3$4')
    .trim();
