import { createHash, randomBytes } from 'node:crypto';

const ID_DIGITS = 17;
const UUID_LENGTH = 36;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const EXACT_TAIL = /^([0-9a-f]{8}|[0-9a-f]{17})$/;
const ANY_TAIL = /^[0-9a-f]{1,17}$/;
/** EC2 checks the length of these ids only. Any other that is too short is merely not found. */
const OF_EXACT_LENGTH = new Set(['i', 'ami', 'vol', 'snap', 'lt']);

const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');

export const isUuid = (text: string): boolean => UUID.test(text);

/** The id of something in CloudStack. It needs no state, so every replica and every rebuilt store agrees. */
export function idFromUuid(prefix: string, uuid: string): string {
  // The same as taking out every hyphen, which is too slow for the ten ids of each instance.
  const isStandard = uuid.length === UUID_LENGTH && uuid[8] === '-' && uuid[13] === '-' && uuid[18] === '-';
  const digits = isStandard
    ? uuid.slice(0, 8) + uuid.slice(9, 13) + uuid.slice(14, 18) + uuid.charAt(19)
    : uuid.replaceAll('-', '').slice(0, ID_DIGITS);
  return `${prefix}-${digits.toLowerCase()}`;
}

/** The id of something that exists because another thing does, such as a VPC's main route table. */
export const derivedId = (prefix: string, ...parts: string[]): string =>
  `${prefix}-${sha256(JSON.stringify([prefix, ...parts])).slice(0, ID_DIGITS)}`;

/** The id of something that only the store holds. */
export const randomId = (prefix: string): string => `${prefix}-${randomBytes(9).toString('hex').slice(0, ID_DIGITS)}`;

export const isWellFormed = (prefix: string, id: string): boolean =>
  id.startsWith(`${prefix}-`) &&
  (OF_EXACT_LENGTH.has(prefix) ? EXACT_TAIL : ANY_TAIL).test(id.slice(prefix.length + 1));

/** An AWS account id: twelve digits, the first of them not zero, so that tools which read it as a number keep it. */
export const accountIdOf = (uuid: string): string =>
  String((BigInt(`0x${sha256(uuid).slice(0, 16)}`) % 900_000_000_000n) + 100_000_000_000n);

export const arnOf = (region: string, accountId: string, type: string, id: string): string =>
  `arn:aws:ec2:${region}:${accountId}:${type}/${id}`;
