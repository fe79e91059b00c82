import { isUtf8 } from 'node:buffer';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { excerpt } from './text.ts';

export type Pair = readonly [name: string, value: string];
export type Parameters = ReadonlyMap<string, string>;

const malformed = (reason: string): Ec2Error => new Ec2Error('MalformedQueryString', reason);

function unescape(text: string): string {
  if (!/[%+]/.test(text)) return text;
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    throw malformed('The request holds a percent escape that is incomplete or is not UTF-8.');
  }
}

/** Reads a query string or a form body. URLSearchParams would repair a bad escape, and so alter what was signed. */
export function parseForm(source: string | Buffer, maxParameters: number): Pair[] {
  if (typeof source !== 'string' && !isUtf8(source)) throw malformed('The request body is not UTF-8.');
  const pairs: Pair[] = [];
  for (const [field] of source.toString().matchAll(/[^&]+/g)) {
    if (pairs.length >= maxParameters) {
      throw new Ec2Error('InvalidRequest', 'The request has too many parameters. Split it into smaller ones.');
    }
    const equals = field.indexOf('=');
    if (equals === 0) throw malformed('The request holds a parameter without a name.');
    pairs.push(
      equals < 0 ? [unescape(field), ''] : [unescape(field.slice(0, equals)), unescape(field.slice(equals + 1))],
    );
  }
  return pairs;
}

/** Two values under one name are refused, so that the signature check and the action cannot read different ones. */
export function toParameters(pairs: readonly Pair[]): Parameters {
  const parameters = new Map<string, string>();
  for (const [name, value] of pairs) {
    if ((parameters.get(name) ?? value) !== value) {
      throw new Ec2Error('InvalidQueryParameter', `The parameter ${excerpt(name)} is given twice.`);
    }
    parameters.set(name, value);
  }
  return parameters;
}
