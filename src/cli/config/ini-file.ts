import { parse } from 'ini';
import { isMapping } from './sources.ts';
import { readTextFile, unquote } from './text-file.ts';

export interface Section {
  /** Empty for the lines before the first heading. */
  name: string;
  /** By names in lower case. */
  fields: Map<string, string>;
}

/** Parsed one section at a time: the INI parser would nest a name with a dot, and merge two of one name. */
export function readIniFile(path: string, purpose: string): Section[] {
  return readTextFile(path, purpose)
    .split(/^[ \t]*(?=\[)/m)
    .map((block) => {
      const [heading = '', name = ''] = /^\[(.*?)\].*/.exec(block) ?? [];
      const parsed: unknown = parse(block.slice(heading.length).replace(/^([ \t]*\w+[ \t]*):/gm, '$1='));
      const fields = Object.entries(isMapping(parsed) ? parsed : {});
      return {
        name: name.trim(),
        fields: new Map(fields.map(([field, value]) => [field.toLowerCase(), unquote(String(value))])),
      };
    });
}
