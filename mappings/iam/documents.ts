import { Ec2Error } from '../errors/ec2-error.ts';
import { overIamQuota } from './entities.ts';

/** A trust policy names who may assume a role. A permissions policy names what they may then use. */
type Purpose = 'trust' | 'permissions';
type Fields = Record<string, unknown>;

const MAX_TEXT_LENGTH = 131_072;
const LANGUAGE_VERSIONS: unknown[] = [undefined, '2008-10-17', '2012-10-17'];
const STATEMENT_FIELD = /^(Sid|Effect|Condition|(Not)?(Action|Resource|Principal))$/;
const STRING_OR_SPACE = /("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g;

const malformed = (reason: string): Ec2Error => new Ec2Error('MalformedPolicyDocument', reason);

const hasFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function checkStatement(statement: unknown, purpose: Purpose): void {
  if (!hasFields(statement)) throw malformed('Each statement must be a JSON object.');
  const unknown = Object.keys(statement).find((field) => !STATEMENT_FIELD.test(field));
  if (unknown !== undefined) throw malformed(`Unknown field ${unknown.slice(0, 64)}`);
  if (statement.Effect !== 'Allow' && statement.Effect !== 'Deny') throw malformed('Effect must be Allow or Deny.');
  const count = (field: string): number => Number(field in statement) + Number(`Not${field}` in statement);
  const [needed, prohibited] = purpose === 'trust' ? ['Principal', 'Resource'] : ['Resource', 'Principal'];
  if (count(prohibited) > 0) throw malformed(`Has prohibited field ${prohibited}`);
  const lacking = ['Action', needed].find((field) => count(field) !== 1);
  if (lacking) throw malformed(`Each statement must have either ${lacking} or Not${lacking}.`);
}

function parseDocument(text: string): Fields {
  try {
    const document: unknown = JSON.parse(text);
    if (hasFields(document)) return document;
  } catch {
    // Reported below, without the parser's quotation of the text.
  }
  throw malformed('The policy is not a JSON object.');
}

/** IAM's limits do not count white space. */
export const documentSize = (text: string): number => text.replace(/\s+/g, '').length;

/** Checks a policy's grammar and size, and gives the text to store: as it came, unless that is mostly white space. */
export function readDocument(text: string, purpose: Purpose, quota: { name: string; size: number }): string {
  if (text.length > MAX_TEXT_LENGTH) throw overIamQuota(quota.name, quota.size);
  const { Version, Statement = [] } = parseDocument(text);
  if (!LANGUAGE_VERSIONS.includes(Version)) throw malformed('Version must be 2012-10-17 or 2008-10-17.');
  const statements = [Statement].flat();
  if (statements.length === 0) throw malformed('The policy must have a statement.');
  for (const statement of statements) checkStatement(statement, purpose);

  const mostStored = 2 * Math.min(quota.size, documentSize(text));
  const stored = text.length > mostStored ? text.replace(STRING_OR_SPACE, '$1') : text;
  if (documentSize(text) > quota.size || stored.length > 2 * quota.size) throw overIamQuota(quota.name, quota.size);
  return stored;
}

/** IAM sends every document percent-encoded. */
export const encodeDocument = (text: string): string => encodeURIComponent(text);
