import { isUtf8 } from 'node:buffer';
import { Ec2Error, missingParameter } from '../../mappings/errors/ec2-error.ts';
import type { Member, Operation, Scalar, Shapes } from './model.ts';
import { readScalar } from './scalars.ts';
import { excerpt } from './text.ts';

const MAX_NESTING = 16;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const unreadable = (reason: string): Ec2Error => new Ec2Error('SerializationException', reason);

/** Each gives undefined for a value of another type. */
const READERS: Record<Scalar, (value: unknown, path: string) => unknown> = {
  string: (value) => (typeof value === 'string' ? value : undefined),
  boolean: (value) => (typeof value === 'boolean' ? value : undefined),
  integer: (value) => (Number.isSafeInteger(value) ? value : undefined),
  float: (value) => (typeof value === 'number' ? value : undefined),
  timestamp: (value) => (typeof value === 'number' && Math.abs(value) < 1e12 ? new Date(value * 1000) : undefined),
  blob: (value, path) => (typeof value === 'string' ? readScalar('blob', value, path) : undefined),
  map: (value) => (isObject(value) ? value : undefined),
};

function readValue(shapes: Shapes, { type }: Member, value: unknown, path: string[]): unknown {
  if (typeof type !== 'string') return readStructure(shapes, type.shape, value, path);
  const read = READERS[type](value, path.join('.'));
  if (read === undefined) throw unreadable(`${path.join('.')} must be of the type ${type}.`);
  return read;
}

function readMember(shapes: Shapes, member: Member, value: unknown, path: string[]): unknown {
  if (member.item === undefined) return readValue(shapes, member, value, path);
  if (!Array.isArray(value)) throw unreadable(`${path.join('.')} must be a list.`);
  return value.map((item) => readValue(shapes, member, item, path));
}

function readStructure(shapes: Shapes, shape: string, fields: unknown, path: string[]): Record<string, unknown> {
  if (!isObject(fields)) throw unreadable(`${path.join('.') || 'The request body'} must be a JSON object.`);
  if (path.length > MAX_NESTING) throw unreadable('The request body is nested too deeply.');
  const members = shapes[shape] ?? [];
  const structure: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(fields)) {
    const member = members.find((each) => each.name === name);
    if (!member) {
      throw new Ec2Error('UnknownParameter', `The parameter ${excerpt([...path, name].join('.'))} is not recognized`);
    }
    if (value !== null) structure[name] = readMember(shapes, member, value, [...path, name]);
  }
  const missing = members.find(({ name, required }) => required && !(name in structure));
  if (missing) throw missingParameter([...path, missing.name].join('.'));
  return structure;
}

function parse(body: Buffer, maxValues: number): unknown {
  const text = body.toString();
  if (!isUtf8(body)) throw unreadable('The request body is not UTF-8.');
  // Every value but the first follows one of these, so their number bounds the work of parsing and checking.
  if (text.replace(/[^,[{]+/g, '').length > maxValues) {
    throw new Ec2Error('InvalidParameterValue', 'The request has too many parameters. Split it into smaller ones.');
  }
  try {
    return text === '' ? {} : JSON.parse(text);
  } catch {
    throw unreadable('The request body is not JSON.');
  }
}

/** Turns an awsJson body into the SDK's input shape for the operation. */
export const decodeJson = (operation: Operation, body: Buffer, maxValues: number): Record<string, unknown> =>
  readStructure(operation.model.inputs, operation.input, parse(body, maxValues), []);

function toJson(shapes: Shapes, type: Member['type'], value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => toJson(shapes, type, item));
  if (value instanceof Date) return value.getTime() / 1000;
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (typeof type === 'string' || !isObject(value)) return value;
  const members = shapes[type.shape] ?? [];
  return Object.fromEntries(members.map((member) => [member.name, toJson(shapes, member.type, value[member.name])]));
}

export const encodeJson = (operation: Operation, output: object): string =>
  JSON.stringify(toJson(operation.model.outputs, { shape: operation.output }, output));
