import type { KeyPairInfo } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid, randomId } from '../../../../mappings/ids.ts';
import { cloudKeyName, type PublicKey } from '../../../../mappings/key-pairs.ts';
import type { SshKeyPair } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { load } from '../../../engine/resource.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { keyPairRecords, keyPairs, type KeyPair } from './kind.ts';

interface Registration {
  cloudFingerprint: string;
  id?: string;
}

const MAX_NAME_LENGTH = 255;

const withKeyLock = <T>(ctx: Context, work: () => Promise<T>): Promise<T> => ctx.lock('key-pairs', work);

const findPair = async ({ cloud }: Context, { state }: Run<Registration>): Promise<SshKeyPair | undefined> =>
  (await cloud.list('listSSHKeyPairs')).find(({ fingerprint }) => fingerprint === state.cloudFingerprint);

/** Takes one name away, and CloudStack's pair with the last of them. */
async function dropName(ctx: Context, id: string | undefined, pair: SshKeyPair | undefined): Promise<void> {
  const names = await ctx.records.list(keyPairRecords, { parents: pair ? [pair.id] : [] });
  if (pair && names.every((record) => record.id === id)) await ctx.cloud.call('deleteSSHKeyPair', { name: pair.name });
  if (id === undefined) return;
  await ctx.records.remove(keyPairRecords, id);
  await ctx.tags.forget(id);
}

/** A pair whose caller never got the answer is of no use, as its private key is lost. */
export const registration: Workflow<Registration> = {
  name: 'register-key-pair',
  async undo(op, ctx) {
    const made = await op.created('register', () => findPair(ctx, op));
    await withKeyLock(ctx, async () => dropName(ctx, op.state.id, made && (await findPair(ctx, op))));
  },
};

export async function addKeyPair(ctx: Context, name: string, key: PublicKey): Promise<KeyPairInfo> {
  if (name.length > MAX_NAME_LENGTH) {
    throw new Ec2Error('InvalidParameterValue', `KeyName may have ${MAX_NAME_LENGTH} characters at most.`);
  }
  return withKeyLock(ctx, async () => {
    const present = await load(ctx, keyPairs);
    if (present.some(({ view }) => view.KeyName === name)) {
      throw new Ec2Error('InvalidKeyPair.Duplicate', `The key pair '${name}' already exists.`);
    }
    const twin = present.find(({ pair }) => pair.fingerprint === key.cloudFingerprint);
    if (twin && twin.view.PublicKey === undefined) {
      // A pair made elsewhere needs a record to keep its own name beside the new one.
      await ctx.records.put(keyPairRecords, { id: twin.id, name: twin.pair.name, uuid: twin.pair.id, key });
    }
    const op = await ctx.workflows.begin(registration, { state: { cloudFingerprint: key.cloudFingerprint } });
    const taken = present.map(({ pair }) => pair);
    const params = { name: cloudKeyName(name, taken, op.id.slice(0, 8)), publickey: key.line };
    const send = (): Promise<SshKeyPair> => ctx.cloud.call('registerSSHKeyPair', params);
    const pair = twin?.pair ?? (await op.create('register', { send, find: () => findPair(ctx, op) }));
    const id = twin ? randomId('key') : idFromUuid('key', pair.id);
    await op.save({ id });
    await ctx.records.put(keyPairRecords, { id, name, uuid: pair.id, key, createdAt: new Date() });
    const Tags = await ctx.tags.onCreate(keyPairs, { id });
    return { KeyPairId: id, KeyName: name, KeyFingerprint: key.fingerprint, Tags };
  });
}

/** Gives the id of the key pair that `choose` found, if it found one. */
export const removeKeyPair = (ctx: Context, choose: () => Promise<KeyPair | undefined>): Promise<string | undefined> =>
  withKeyLock(ctx, async () => {
    const doomed = await choose();
    if (doomed) await dropName(ctx, doomed.id, doomed.pair);
    return doomed?.id;
  });
