import type { KeyPairInfo } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid, randomId } from '../../../../mappings/ids.ts';
import { cloudKeyName, type PublicKey } from '../../../../mappings/key-pairs.ts';
import type { SshKeyPair } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { requireRoom } from '../../../engine/quotas.ts';
import { load } from '../../../engine/resource.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { beginUnderName } from '../names/claim.ts';
import { dropKeyName, keyDeletion, keyQueueOf, keyResourceOf } from './deletion.ts';
import { keyPairRecords, keyPairs, publicKeySchema, type KeyPair } from './kind.ts';

/** An earlier release stored `id` where this one stores `asked`. */
const registrationSchema = z.object({
  cloudFingerprint: z.string(),
  id: z.string().optional(),
  asked: z.object({ name: z.string(), key: publicKeySchema }).optional(),
});

type Registration = z.infer<typeof registrationSchema>;

const MAX_NAME_LENGTH = 255;
const RETRYABLE_MS = 3_600_000;

const findPair = async ({ cloud }: Context, { state }: Run<Registration>): Promise<SshKeyPair | undefined> =>
  (await cloud.list('listSSHKeyPairs')).find(({ fingerprint }) => fingerprint === state.cloudFingerprint);

/**
 * A pair whose caller never got the answer is of no use, as its private key is lost. But a resumed run may come from
 * a backup, and CloudStack cannot show whether the answer was given. So that pair stays, and a retry may replace it.
 */
export const keyRegistration: Workflow<Registration> = {
  name: 'register-key-pair',
  schema: registrationSchema,
  async undo(run, ctx) {
    const pair = await run.created('register', () => findPair(ctx, run));
    if (!pair) return;
    if (!run.isResumed) return dropKeyName(ctx, undefined, pair.id);
    const { asked, id = idFromUuid('key', pair.id) } = run.state;
    const retryableUntil = run.begunAt + RETRYABLE_MS;
    await ctx.transact(async ({ records }) => {
      if (!asked) return records.update(keyPairRecords, id, { retryableUntil });
      records.put(keyPairRecords, { id, uuid: pair.id, ...asked, createdAt: new Date(run.begunAt), retryableUntil });
    });
  },
};

/** The account's key pairs, and the one that this request is a retry of, if any. */
async function checkName(ctx: Context, name: string): Promise<{ present: KeyPair[]; unanswered: KeyPair | undefined }> {
  const present = await load(ctx, keyPairs);
  const namesake = present.find(({ view }) => view.KeyName === name);
  if (namesake && (namesake.record?.retryableUntil ?? 0) < Date.now()) {
    throw new Ec2Error('InvalidKeyPair.Duplicate', `The keypair '${name}' already exists.`);
  }
  return { present: present.filter((each) => each !== namesake), unanswered: namesake };
}

/** Registers a key and commits its record. */
export async function addKeyPair(ctx: Context, name: string, key: PublicKey): Promise<KeyPairInfo> {
  if (name.length > MAX_NAME_LENGTH) {
    throw new Ec2Error('InvalidParameterValue', `KeyName may have ${MAX_NAME_LENGTH} characters at most.`);
  }
  const { cloudFingerprint } = key;
  const resource = keyResourceOf(name);
  // A DryRun ends where the run begins, so the name is checked before that too.
  const underWay = await ctx.workflows.inFlight<object>(keyRegistration, keyDeletion);
  if (!underWay.some((each) => each.resource === resource)) await checkName(ctx, name);
  const spec = { state: { cloudFingerprint, asked: { name, key } }, resource, queue: keyQueueOf(cloudFingerprint) };
  const run = await beginUnderName(ctx, keyRegistration, spec, keyDeletion);
  const { present, unanswered } = await checkName(ctx, name);
  if (unanswered) await dropKeyName(ctx, unanswered.id, unanswered.pair.id);

  const twin = present.find(({ pair }) => pair.fingerprint === cloudFingerprint);
  const taken = present.map(({ pair }) => pair);
  const params = { name: cloudKeyName(name, taken, run.id.slice(0, 8)), publickey: key.line };
  const send = (): Promise<SshKeyPair> => ctx.cloud.call('registerSSHKeyPair', params);
  const pair = twin?.pair ?? (await run.create('register', { send, find: () => findPair(ctx, run) }));
  const id = twin ? randomId('key') : idFromUuid('key', pair.id);
  return ctx.commit(async (tx) => {
    await requireRoom(tx, 'keyPairs', keyPairRecords);
    // A pair made in CloudStack needs a record to keep its own name beside the new one.
    if (twin && !twin.record) tx.records.put(keyPairRecords, { id: twin.id, name: pair.name, uuid: pair.id, key });
    tx.records.put(keyPairRecords, { id, name, uuid: pair.id, key, createdAt: new Date() });
    const Tags = await tx.tags.onCreate(keyPairs, { id });
    return { KeyPairId: id, KeyName: name, KeyFingerprint: key.fingerprint, Tags };
  });
}
