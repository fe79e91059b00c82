import type { PublishedName } from './system.ts';

const BUILD_PART = /\{([^}]*)\}/g;
/** How much of the text before a build part has to be in a filter, for the digits after it to count as that part. */
const LEAD_LENGTH = 5;

function withDate(part: string, created: Date): string {
  const day = created.toISOString().slice(0, 10);
  return part.replace('DOTTED_DATE', day.replaceAll('-', '.')).replace('DATE', day.replaceAll('-', ''));
}

/** The name that AWS would list for a build of this day. */
export const nameOn = ({ pattern }: PublishedName, created: Date): string =>
  pattern.replace(BUILD_PART, (_whole, part: string) => withDate(part, created));

/** `3.2024` and `0.20250131.0` give `3.20240131.0`. */
function completed(start: string, usual: string): string {
  const [given, fields] = [start.split(/([.-])/), usual.split(/([.-])/)];
  const last = given.length - 1;
  const rest = (fields[last] ?? '').slice(given[last]?.length);
  return start + rest + fields.slice(last + 1).join('');
}

/** The name with the build numbers that a filter asks for. Whether the rest of the filter fits is not checked. */
export function nameAskedFor({ pattern }: PublishedName, created: Date, filter: string): string {
  return pattern.replace(BUILD_PART, (_whole, part: string, offset: number) => {
    const usual = withDate(part, created);
    const lead = pattern.slice(offset - LEAD_LENGTH, offset);
    const at = filter.indexOf(lead);
    const [, digits, wildcard] = (at < 0 ? null : /^(\d[\d.-]*)(\*?)/.exec(filter.slice(at + lead.length))) ?? [];
    if (!digits) return usual;
    const isUnfinished = wildcard && digits.split(/[.-]/).length <= usual.split(/[.-]/).length;
    return isUnfinished ? completed(digits, usual) : digits.replace(/[.-]+$/, '');
  });
}
