import { constants, publicEncrypt, randomBytes } from 'node:crypto';
import sshpk from 'sshpk';
import type { Call } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import type { Network, Vm } from '../model/machines.ts';
import type { Account } from '../model/rows.ts';
import { keyPairNamed } from './key-pairs.ts';
import { networkWithHostName } from './nics.ts';

export function hostNameAskedFor(call: Call): string | undefined {
  const name = call.text('name');
  if (name === undefined || /^[a-z]([a-z\d-]{0,61}[a-z\d])?$/i.test(name)) return name;
  throw call.badValue(
    `. Invalid value provided for API arg: name - it can contain ASCII letters 'a' through 'z', the digits '0' through '9', and the hyphen ('-'), must be between 1 and 63 characters long, and can't start or end with "-" and can't start with digit`,
  );
}

export function checkHostNameIsFree(call: Call, name: string, networks: Network[], except?: Vm): void {
  for (const network of networks) {
    const clash = networkWithHostName(call.cloud, network, name, except);
    if (!clash) continue;
    throw invalid(
      `The vm with hostName ${name} already exists in the network domain: ${clash.domain ?? 'null'}; network=${clash.name}`,
    );
  }
}

export function userDataAskedFor(call: Call): string | undefined {
  const userData = call.filled('userdata');
  if (userData === undefined) return undefined;
  if (!/^[\w+/=\s-]*$/.test(userData)) throw invalid('User data is not base64 encoded.');
  const limit = call.cloud.amount('vm.userdata.max.length');
  if (userData.length > limit) throw invalid(`User data has exceeded configurable max length: ${limit}`);
  return userData;
}

/** The entries that key pairs add to a VM's details. */
export function keyDetailsAskedFor(call: Call, owner: Account): Record<string, string> {
  const names = [...call.list('keypairs'), call.filled('keypair') ?? []].flat();
  const pairs = names.flatMap((name) => keyPairNamed(call.cloud, owner, name) ?? []);
  if (pairs.length < names.length) throw invalid('Not all specified keypairs exist');
  if (pairs.length === 0) return {};
  return { 'SSH.PublicKey': pairs.map((pair) => pair.publicKey).join('\n'), 'SSH.KeyPairNames': names.join(',') };
}

/** Makes the password of a first start, and keeps it encrypted if the VM's first key is an RSA key. */
export function issuePassword(vm: Vm): string | undefined {
  if (!vm.template.properties.passwordenabled) return undefined;
  const password = randomBytes(6).toString('base64url');
  const [publicKey = ''] = vm.details['SSH.PublicKey']?.split('\n') ?? [];
  if (publicKey.startsWith('ssh-rsa ')) {
    const key = sshpk.parseKey(publicKey, 'ssh').toString('pem');
    const encrypted = publicEncrypt({ key, padding: constants.RSA_PKCS1_PADDING }, Buffer.from(password));
    vm.details['Encrypted.Password'] = encrypted.toString('base64');
  }
  return password;
}
