import type { KeyPairInfo } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { keyPairFilters, type PublicKey } from '../../../../mappings/key-pairs.ts';
import type { SshKeyPair } from '../../../cloudstack/commands/compute.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import type { RecordKind } from '../../../store/records.ts';

/** A name for a pair in CloudStack. That holds each public key once, so several records can share a pair. */
export interface KeyPairRecord {
  id: string;
  name: string;
  uuid: string;
  key: PublicKey;
  createdAt?: Date;
  /** Its request may never have been answered. Until this time a retry can take the name. */
  retryableUntil?: number;
}

export interface KeyPair extends Resource<KeyPairInfo> {
  pair: SshKeyPair;
  record?: KeyPairRecord;
}

export const publicKeySchema = z.object({
  type: z.enum(['rsa', 'ed25519']),
  line: z.string(),
  fingerprint: z.string(),
  cloudFingerprint: z.string(),
});

export const keyPairRecords: RecordKind<KeyPairRecord> = {
  name: 'key-pair',
  schema: z.object({
    id: z.string(),
    name: z.string(),
    uuid: z.string(),
    key: publicKeySchema,
    createdAt: z.date().optional(),
    retryableUntil: z.number().optional(),
  }),
  parent: ({ uuid }) => uuid,
};

function madeElsewhere(pair: SshKeyPair): KeyPair {
  const id = idFromUuid('key', pair.id);
  return { id, uuid: pair.id, pair, view: { KeyPairId: id, KeyName: pair.name, KeyFingerprint: pair.fingerprint } };
}

function recorded(record: KeyPairRecord, pair: SshKeyPair): KeyPair {
  const { id, name, key, createdAt } = record;
  const view = {
    KeyPairId: id,
    KeyName: name,
    KeyType: key.type,
    KeyFingerprint: key.fingerprint,
    PublicKey: `${key.line} ${name}\n`,
    CreateTime: createdAt,
  };
  return { id, uuid: pair.id, pair, record, view };
}

export const keyPairs: ResourceKind<KeyPair> = {
  type: 'key-pair',
  prefix: 'key',
  noun: 'key pair ID',
  notFound: 'InvalidKeyPair.NotFound',
  malformed: 'InvalidParameterValue',
  idFilter: 'key-pair-id',
  filters: keyPairFilters,
  named: {
    nameOf: ({ view }) => view.KeyName,
    notFound: (name) => new Ec2Error('InvalidKeyPair.NotFound', `The key pair '${name}' does not exist`),
  },
  async fetch(ctx) {
    const pairs = await ctx.cloud.list('listSSHKeyPairs');
    const records = await ctx.records.list(keyPairRecords);
    const byUuid = new Map(pairs.map((pair) => [pair.id, pair]));
    const claimed = new Set(records.map(({ uuid }) => uuid));
    const ours = records.flatMap((record) => {
      const pair = byUuid.get(record.uuid);
      return pair ? [recorded(record, pair)] : [];
    });
    // A name that we gave out stays ours, even if CloudStack has since given it to another key.
    const names = new Set(ours.map(({ view }) => view.KeyName));
    return [...ours, ...pairs.filter(({ id, name }) => !claimed.has(id) && !names.has(name)).map(madeElsewhere)];
  },
};
