import { createHash, generateKeyPairSync } from 'node:crypto';
import sshpk from 'sshpk';
import { sameText, SUCCESS, type Call, type Commands } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import { BY_NAME, filtered, inScope, listed } from '../api/listing.ts';
import { ownerFields } from '../api/views.ts';
import type { KeyPair } from '../model/machines.ts';
import type { Account, Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

/** CloudStack checks no more than this prefix. */
const PUBLIC_KEY = /^(ssh-(?:rsa|dss|ed25519)|ecdsa-sha2-nistp(?:256|384|521)) (\S+)/;

export const keyPairNamed = (cloud: Cloud, owner: Account, name: string): KeyPair | undefined =>
  cloud.keyPairs.find((pair) => pair.owner === owner && sameText(pair.name, name));

const keyPairView = ({ id, name, fingerprint, owner }: KeyPair): Fields => ({
  id,
  name,
  fingerprint,
  ...ownerFields(owner),
});

/** `text` is an OpenSSH line or its Base64. */
function addKeyPair(call: Call, text: string): KeyPair {
  const [publicKey, , blob] = PUBLIC_KEY.exec(text) ?? PUBLIC_KEY.exec(Buffer.from(text, 'base64').toString()) ?? [];
  if (!publicKey || !blob) throw invalid('Public key is invalid');
  const owner = call.owner();
  if (call.cloud.keyPairs.find((pair) => pair.owner === owner && pair.publicKey === publicKey)) {
    throw invalid(`A key pair with key '${text}' already exists for this account.`);
  }
  const digest = createHash('md5').update(blob, 'base64').digest('hex');
  const fingerprint = digest.replace(/(..)(?!$)/g, '$1:');
  return call.cloud.keyPairs.add({ ...newRow(), name: call.required('name'), owner, publicKey, fingerprint });
}

function checkNameIsFree(call: Call, ending: string): void {
  const name = call.required('name');
  if (keyPairNamed(call.cloud, call.owner(), name)) throw invalid(`A key pair with name '${name}' already ${ending}.`);
}

export const keyPairCommands: Commands = {
  createSSHKeyPair(call) {
    checkNameIsFree(call, 'exists');
    const { publicKey, privateKey } = generateKeyPairSync('rsa', {
      modulusLength: 2048,
      publicKeyEncoding: { type: 'spki', format: 'pem' },
      privateKeyEncoding: { type: 'pkcs1', format: 'pem' },
    });
    const pair = addKeyPair(call, sshpk.parseKey(publicKey, 'pem').toString('ssh'));
    return { keypair: { ...keyPairView(pair), privatekey: privateKey } };
  },

  registerSSHKeyPair(call) {
    checkNameIsFree(call, 'exists for this account');
    return { keypair: keyPairView(addKeyPair(call, call.required('publickey'))) };
  },

  listSSHKeyPairs(call) {
    const filters = { ...BY_NAME, fingerprint: (pair: KeyPair) => pair.fingerprint };
    const pairs = filtered(call, inScope(call, call.cloud.keyPairs), filters);
    return listed(call, 'sshkeypair', pairs.reverse(), keyPairView);
  },

  deleteSSHKeyPair(call) {
    const owner = call.owner();
    const name = call.required('name');
    const pair = keyPairNamed(call.cloud, owner, name);
    if (!pair) {
      throw invalid(`A key pair with name '${name}' does not exist for account ${owner.name} in specified domain id`);
    }
    call.cloud.keyPairs.remove(pair);
    return SUCCESS;
  },
};
