import { Ec2Error } from './errors/ec2-error.ts';

const MAX_USER_DATA_BYTES = 16_384;

/** Base64 as CloudStack takes it, or nothing if there is none. No message quotes the data. */
export function toUserData(data: string | Uint8Array = ''): string | undefined {
  if (typeof data === 'string' && !/^[A-Za-z0-9+/]*={0,2}$/.test(data.replace(/\s/g, ''))) {
    throw new Ec2Error('InvalidUserData.Malformed', 'Invalid BASE64 encoding of user data.');
  }
  const bytes = typeof data === 'string' ? Buffer.from(data, 'base64') : Buffer.from(data);
  if (bytes.length > MAX_USER_DATA_BYTES) {
    throw new Ec2Error('InvalidParameterValue', `User data is limited to ${MAX_USER_DATA_BYTES} bytes`);
  }
  return bytes.toString('base64') || undefined;
}
