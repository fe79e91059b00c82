import { createHash } from 'node:crypto';
import type { KeyPairInfo, KeyType } from '@aws-sdk/client-ec2';
import sshpk from 'sshpk';
import type { SshKeyPair } from '../src/cloudstack/commands/compute.ts';
import { Ec2Error } from './errors/ec2-error.ts';
import type { Filters } from './filters.ts';
import { asLabel, cloudStackCanHold, folded } from './text.ts';

export interface PublicKey {
  type: KeyType;
  /** An OpenSSH line with no comment. */
  line: string;
  /** In EC2's form, which depends on the type and on who made the key. */
  fingerprint: string;
  cloudFingerprint: string;
}

const hexDigest = (algorithm: string, bytes: Buffer): string =>
  createHash(algorithm)
    .update(bytes)
    .digest('hex')
    .replace(/..(?!$)/g, '$&:');

const derOf = (pem: string): Buffer => Buffer.from(pem.replace(/-----.*-----/g, ''), 'base64');

function toPublicKey(key: sshpk.Key, rsaFingerprint: () => string): PublicKey {
  const blob = key.toBuffer('rfc4253');
  const type = key.type === 'rsa' ? 'rsa' : 'ed25519';
  return {
    type,
    line: `ssh-${type} ${blob.toString('base64')}`,
    fingerprint: type === 'rsa' ? rsaFingerprint() : createHash('sha256').update(blob).digest('base64'),
    cloudFingerprint: hexDigest('md5', blob),
  };
}

function parse(text: string): sshpk.Key | undefined {
  const isBareDer = /^[A-Za-z0-9+/=\s]+$/.test(text);
  try {
    return sshpk.parseKey(isBareDer ? `-----BEGIN PUBLIC KEY-----\n${text}\n-----END PUBLIC KEY-----` : text);
  } catch {
    return undefined;
  }
}

/** Takes OpenSSH, RFC 4716, PEM and Base64 DER. EC2's fingerprint of an imported RSA key is the MD5 of its DER. */
export function importedKey(material: Uint8Array): PublicKey {
  const text = Buffer.from(material).toString().trim();
  const key = /PRIVATE KEY-|^PuTTY-/.test(text) ? undefined : parse(text);
  if (key?.type !== 'rsa' && key?.type !== 'ed25519') {
    throw new Ec2Error('InvalidKey.Format', 'PublicKeyMaterial is not an RSA or ED25519 public key.');
  }
  return toPublicKey(key, () => hexDigest('md5', derOf(key.toString('pkcs8'))));
}

/** EC2's fingerprint of an RSA key that it made is the SHA-1 of the private key in PKCS #8. */
export function generatedKey(pkcs8: string): { publicKey: PublicKey; privateKey: string } {
  const key = sshpk.parsePrivateKey(pkcs8, 'pkcs8');
  key.comment = '';
  return {
    publicKey: toPublicKey(key.toPublic(), () => hexDigest('sha1', derOf(pkcs8))),
    privateKey: key.toString(key.type === 'rsa' ? 'pkcs1' : 'openssh'),
  };
}

/** The name itself where CloudStack can take it. There, names ignore case, and a VM lists them with commas. */
export function cloudKeyName(name: string, present: readonly SshKeyPair[], suffix: string): string {
  const isFree = !present.some((pair) => folded(pair.name) === folded(name));
  if (isFree && cloudStackCanHold(name) && !name.includes(',')) return name;
  return `${asLabel(name).replaceAll(',', '_').slice(0, 200)}-${suffix}`;
}

export const keyPairFilters: Filters<KeyPairInfo> = {
  fingerprint: 'KeyFingerprint',
  'key-name': 'KeyName',
  'key-pair-id': 'KeyPairId',
  'key-type': 'KeyType',
};
