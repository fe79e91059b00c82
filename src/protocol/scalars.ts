import { Ec2Error, invalidValue } from '../../mappings/errors/ec2-error.ts';
import type { Scalar } from './model.ts';
import { excerpt, fitsXml } from './text.ts';

const ISO_8601 = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)(Z|[+-]\d\d:?\d\d)?)?$/;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

/** A time without a zone is UTC. */
export function parseTimestamp(text: string): Date | undefined {
  const [, day, time = '00:00', zone = 'Z'] = ISO_8601.exec(text) ?? [];
  if (day === undefined) return undefined;
  const date = new Date(`${day}T${time}${zone}`);
  // Date rolls 30 February over into March.
  return Number.isNaN(date.getTime()) || new Date(day).getUTCDate() !== Number(day.slice(-2)) ? undefined : date;
}

/** Python clients send `True`; the API's XML schema allowed `1` and `0`. */
const BOOLEANS = new Map(Object.entries({ true: true, false: false, 1: true, 0: false }));

const readers: Record<Exclude<Scalar, 'string' | 'blob' | 'map'>, { expected: string; read(text: string): unknown }> = {
  boolean: { expected: 'true or false', read: (text) => BOOLEANS.get(text.toLowerCase()) },
  integer: { expected: 'a whole number', read: (text) => (/^[+-]?\d{1,15}$/.test(text) ? Number(text) : undefined) },
  float: {
    expected: 'a number',
    read: (text) => (/^[+-]?\d{1,30}(\.\d{1,30})?(e[+-]?\d{1,2})?$/i.test(text) ? Number(text) : undefined),
  },
  timestamp: { expected: 'a time such as 2026-01-31T12:00:00Z', read: parseTimestamp },
};

function readText(text: string, name: string): string {
  if (fitsXml(text)) return text;
  throw new Ec2Error('InvalidCharacter', `The parameter ${name} holds a control character that XML cannot carry.`);
}

/** The message leaves the value out: it may be user data. */
function readBlob(text: string, name: string): Uint8Array {
  const compact = text.replace(/[\r\n]/g, '');
  if (BASE64.test(compact) && compact.length % 4 !== 1) return Buffer.from(compact, 'base64');
  throw new Ec2Error('InvalidParameterValue', `The value of the parameter ${name} is not valid Base64.`);
}

/** The model decides the type, never the text. An empty number, flag or time counts as left out. */
export function readScalar(type: Exclude<Scalar, 'map'>, text: string, name: string): unknown {
  if (type === 'string') return readText(text, name);
  if (type === 'blob') return readBlob(text, name);
  if (text === '') return undefined;
  const value = readers[type].read(text);
  if (value === undefined) throw invalidValue(name, excerpt(text), `Expected ${readers[type].expected}.`);
  return value;
}
