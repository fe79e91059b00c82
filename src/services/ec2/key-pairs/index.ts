import { generateKeyPair } from 'node:crypto';
import { promisify } from 'node:util';
import { missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { generatedKey, importedKey } from '../../../../mappings/key-pairs.ts';
import { addKeyPair, keyDeletion, keyPairs, keyRegistration, removeKeyPair } from '../../../domain/compute/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe } from '../../../engine/describe.ts';
import { anyKind, canonicalId, load } from '../../../engine/resource.ts';

const generate = promisify(generateKeyPair);

const createKeyPair = defineAction('CreateKeyPair', {
  commands: ['registerSSHKeyPair', 'listSSHKeyPairs'],
  accepts: ['KeyName'],
  only: { KeyType: ['rsa', 'ed25519'], KeyFormat: ['pem'] },
  tags: ['key-pair'],
  limits: 'The gateway makes the key and keeps only its public half. There is no PuTTY format.',
  async run({ KeyName, KeyType }, ctx) {
    const made = await (KeyType === 'ed25519' ? generate('ed25519') : generate('rsa', { modulusLength: 2048 }));
    const { publicKey, privateKey } = generatedKey(made.privateKey.export({ type: 'pkcs8', format: 'pem' }).toString());
    return { ...(await addKeyPair(ctx, KeyName, publicKey)), KeyMaterial: privateKey };
  },
});

const importKeyPair = defineAction('ImportKeyPair', {
  commands: ['registerSSHKeyPair', 'listSSHKeyPairs'],
  accepts: ['KeyName', 'PublicKeyMaterial'],
  tags: ['key-pair'],
  limits: 'CloudStack shows a key that has several names under the first of them.',
  run({ KeyName, PublicKeyMaterial }, ctx) {
    if (PublicKeyMaterial.length === 0) throw missingParameter('PublicKeyMaterial');
    return addKeyPair(ctx, KeyName, importedKey(PublicKeyMaterial));
  },
});

const describeKeyPairs = defineAction('DescribeKeyPairs', {
  commands: ['listSSHKeyPairs'],
  accepts: ['KeyNames', 'KeyPairIds', 'IncludePublicKey', 'Filters'],
  limits: "A pair made in CloudStack has CloudStack's fingerprint, and no type, public key or creation time.",
  async run(input, ctx) {
    const { views } = await describe(ctx, keyPairs, input, { ids: input.KeyPairIds, names: input.KeyNames });
    return { KeyPairs: views.map((view) => (input.IncludePublicKey ? view : { ...view, PublicKey: undefined })) };
  },
});

const deleteKeyPair = defineAction('DeleteKeyPair', {
  commands: ['deleteSSHKeyPair', 'listSSHKeyPairs'],
  accepts: ['KeyName', 'KeyPairId'],
  async run({ KeyName, KeyPairId }, ctx) {
    if (!KeyName && !KeyPairId) throw missingParameter('KeyName');
    const ids = KeyPairId ? [canonicalId(keyPairs, KeyPairId)] : undefined;
    const doomed = (await load(ctx, keyPairs, { ids })).find(({ view }) => !KeyName || view.KeyName === KeyName);
    return ctx.commit((tx) => {
      // As in EC2, deleting a key pair that does not exist succeeds.
      if (doomed) removeKeyPair(tx, doomed);
      return { Return: true, KeyPairId: doomed?.id };
    });
  },
});

export const keyPairActions = combine({
  actions: [createKeyPair, importKeyPair, describeKeyPairs, deleteKeyPair],
  kinds: [anyKind(keyPairs)],
  workflows: [keyRegistration, keyDeletion],
});
