import { Ec2Error } from './errors/ec2-error.ts';

const MAX_TEXT_LENGTH = 255;
const MAX_LIST_LENGTH = 1000;
/** Room for the longest user data, and for 50 of the longest tags on each of several resource types. */
const MAX_DATA_LENGTH = 131_072;

/** Tags and user data have rules of their own. An image may be named by the path of an SSM parameter. */
function maxLengthOf(member: string): number {
  if (member === 'UserData') return Infinity;
  if (member === 'Value') return 512;
  return /Arn$|^ImageId$/.test(member) ? 2048 : MAX_TEXT_LENGTH;
}

const tooLong = (path: string, limit: string): Ec2Error =>
  new Ec2Error('InvalidParameterValue', `${path} may have ${limit} at most.`);

function checkMember(value: unknown, path: string): void {
  if (typeof value === 'string') {
    const limit = maxLengthOf(path.slice(path.lastIndexOf('.') + 1));
    if (value.length > limit) throw tooLong(path, `${limit} characters`);
  } else if (Array.isArray(value)) {
    if (value.length > MAX_LIST_LENGTH) throw tooLong(path, `${MAX_LIST_LENGTH} items`);
    for (const item of value) checkMember(item, path);
  } else if (typeof value === 'object' && value !== null) {
    for (const [name, member] of Object.entries(value)) checkMember(member, `${path}.${name}`);
  }
}

/** Bounds each text and list of a request's member that is to be stored, and the whole of it. */
export function checkStoredSize(value: unknown, name: string): void {
  checkMember(value, name);
  if (JSON.stringify(value ?? '').length > MAX_DATA_LENGTH) throw tooLong(name, `${MAX_DATA_LENGTH} characters in all`);
}
