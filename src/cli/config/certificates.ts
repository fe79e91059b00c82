import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { ConfigError, messageOf } from './error.ts';
import type { Config } from './schema.ts';
import { readTextFile } from './text-file.ts';

export function readServerCertificate({ tls }: Config): { cert: string; key: string } | undefined {
  if (tls.cert === undefined || tls.key === undefined) return undefined;
  const pair = { cert: readTextFile(tls.cert, 'tls.cert'), key: readTextFile(tls.key, 'tls.key') };
  try {
    createSecureContext(pair);
  } catch (error) {
    throw new ConfigError(
      `${tls.cert}, ${tls.key}: tls.cert and tls.key must be a PEM certificate and its unencrypted key (${messageOf(error)})`,
    );
  }
  return pair;
}

/** Node skips a CA that it cannot parse, which would show only later, as a failing handshake. */
export function readCloudStackCa({ cloudstack }: Config): string | undefined {
  if (cloudstack.ca === undefined) return undefined;
  const pem = readTextFile(cloudstack.ca, 'cloudstack.ca');
  try {
    new X509Certificate(pem);
  } catch {
    throw new ConfigError(`${cloudstack.ca}: cloudstack.ca must be a certificate in PEM form (BEGIN CERTIFICATE)`);
  }
  return pem;
}
