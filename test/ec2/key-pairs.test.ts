import { createHash, createPrivateKey, generateKeyPairSync, privateDecrypt, constants } from 'node:crypto';
import sshpk from 'sshpk';
import { expect, test } from 'vitest';
import { expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { launch, vmOf } from '../support/instances.ts';

const gateway = useGateway();

const hexDigest = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('hex').match(/../g).join(':');
const sshFingerprint = (key) => key.fingerprint('md5').toString('hex');
const cloudPairOf = async (key) =>
  (await gateway.cloud.list('listSSHKeyPairs')).find(({ fingerprint }) => fingerprint === sshFingerprint(key));
const describeKey = async (name) => (await gateway.ec2.describeKeyPairs({ KeyNames: [name] })).KeyPairs[0];
const newKey = () => sshpk.generatePrivateKey('ed25519').toPublic();

function create(request) {
  const KeyName = uniqueName('key');
  afterTest(() => gateway.ec2.deleteKeyPair({ KeyName }));
  return gateway.ec2.createKeyPair({ KeyName, ...request });
}

function importKey(KeyName, material) {
  afterTest(() => gateway.ec2.deleteKeyPair({ KeyName }));
  return gateway.ec2.importKeyPair({ KeyName, PublicKeyMaterial: Buffer.from(material.toString()) });
}

test("a new RSA pair has EC2's fingerprint, is in CloudStack, and can be deleted twice", async () => {
  const { ec2 } = gateway;
  const { KeyName, KeyPairId, KeyMaterial, KeyFingerprint } = await create({
    TagSpecifications: tagged('key-pair', { team: 'a' }),
  });
  const key = sshpk.parsePrivateKey(KeyMaterial).toPublic();
  expect(KeyMaterial).toMatch(/^-----BEGIN RSA PRIVATE KEY-----/);
  expect(KeyFingerprint).toBe(
    hexDigest('sha1', createPrivateKey(KeyMaterial).export({ type: 'pkcs8', format: 'der' })),
  );
  expect((await cloudPairOf(key)).name).toBe(KeyName);

  const { KeyPairs } = await ec2.describeKeyPairs({ Filters: filters({ fingerprint: KeyFingerprint }) });
  expect(KeyPairs).toMatchObject([{ KeyName, KeyPairId, KeyType: 'rsa' }]);
  expect(tagsOf(KeyPairs[0].Tags)).toEqual({ team: 'a' });
  expect(KeyPairs[0].PublicKey).toBeUndefined();
  await expectError(ec2.createKeyPair({ KeyName }), 'InvalidKeyPair.Duplicate');

  expect((await ec2.deleteKeyPair({ KeyPairId })).KeyPairId).toBe(KeyPairId);
  expect((await ec2.deleteKeyPair({ KeyName })).Return).toBe(true);
  expect(await cloudPairOf(key)).toBeUndefined();
  await expectError(describeKey(KeyName), 'InvalidKeyPair.NotFound', new RegExp(`'${KeyName}'`));
});

test("a new ED25519 pair is in OpenSSH's form, and its public key reads back", async () => {
  const { KeyPairId, KeyMaterial, KeyFingerprint } = await create({ KeyType: 'ed25519' });
  const key = sshpk.parsePrivateKey(KeyMaterial).toPublic();
  expect(KeyMaterial).toMatch(/^-----BEGIN OPENSSH PRIVATE KEY-----/);
  expect(`SHA256:${KeyFingerprint}`).toBe(`${key.fingerprint('sha256')}=`);
  const [{ PublicKey }] = (await gateway.ec2.describeKeyPairs({ KeyPairIds: [KeyPairId], IncludePublicKey: true }))
    .KeyPairs;
  expect(key.fingerprint().matches(sshpk.parseKey(PublicKey))).toBe(true);
});

test('an imported RSA key has the MD5 of its DER, in whichever form it came', async () => {
  const { publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const [pem, der] = ['pem', 'der'].map((format) => publicKey.export({ type: 'spki', format }));
  const line = sshpk.parseKey(pem).toString('ssh');
  const body = line.split(' ')[1].replace(/.{70}/g, '$&\n');
  const rfc4716 = `---- BEGIN SSH2 PUBLIC KEY ----\nComment: "mine"\n${body}\n---- END SSH2 PUBLIC KEY ----\n`;
  for (const material of [`${line}\n`, pem, der.toString('base64'), rfc4716]) {
    expect((await importKey(uniqueName('key'), material)).KeyFingerprint).toBe(hexDigest('md5', der));
  }
});

test('what is not an RSA or ED25519 public key is refused', async () => {
  const ecdsa = sshpk.generatePrivateKey('ecdsa').toPublic();
  for (const material of ['ssh-rsa JUNK me', ecdsa, sshpk.generatePrivateKey('ed25519').toString('openssh')]) {
    await expectError(importKey(uniqueName('key'), material), 'InvalidKey.Format');
  }
  await expectError(importKey(uniqueName('key'), ''), 'MissingParameter');
  await expectError(create({ KeyFormat: 'ppk' }), 'UnsupportedOperation', /KeyFormat/);
});

test('one public key has two names, and either outlives the other', async () => {
  const [key, first, second] = [newKey(), uniqueName('key'), uniqueName('key')];
  const { KeyFingerprint } = await importKey(first, key);
  expect(await importKey(second, key)).toMatchObject({ KeyName: second, KeyFingerprint });
  await gateway.ec2.deleteKeyPair({ KeyName: first });
  await expectError(describeKey(first), 'InvalidKeyPair.NotFound');

  const instance = await launch(gateway, { KeyName: second });
  expect(instance.KeyName).toBe(second);
  expect((await vmOf(gateway, instance.InstanceId)).keypairs).toBe((await cloudPairOf(key)).name);
  await gateway.ec2.deleteKeyPair({ KeyName: second });
  expect(await cloudPairOf(key)).toBeUndefined();
});

test('names that CloudStack would confuse or refuse stay distinct', async () => {
  const name = uniqueName('key');
  const names = [name, name.toUpperCase(), `${name} `, `${name},b`, `${name}\\u0041`, name.padEnd(255, 'x')];
  const made = [];
  for (const each of names) made.push((await importKey(each, newKey())).KeyFingerprint);
  for (const [index, each] of names.entries()) expect((await describeKey(each)).KeyFingerprint).toBe(made[index]);
  expect((await launch(gateway, { KeyName: `${name},b` })).KeyName).toBe(`${name},b`);
});

test('a pair made in CloudStack is shown, survives a second name, and goes when CloudStack deletes it', async () => {
  const [key, name, alias] = [newKey(), uniqueName('key'), uniqueName('key')];
  await gateway.cloud.call('registerSSHKeyPair', { name, publickey: key.toString() });
  afterTest(() => gateway.ec2.deleteKeyPair({ KeyName: name }));
  const { KeyPairId } = await describeKey(name);
  await importKey(alias, key);
  await gateway.ec2.deleteKeyPair({ KeyName: alias });
  expect((await describeKey(name)).KeyPairId).toBe(KeyPairId);
  await gateway.cloud.call('deleteSSHKeyPair', { name });
  await expectError(describeKey(name), 'InvalidKeyPair.NotFound');
});

test("an instance's password can be read with its private key", async ({ skip }) => {
  const { KeyName, KeyMaterial } = await create();
  const { InstanceId } = await launch(gateway, { KeyName });
  skip(!(await vmOf(gateway, InstanceId)).passwordenabled, 'the image is not password-enabled');
  const { PasswordData } = await gateway.ec2.getPasswordData({ InstanceId });
  // Node no longer removes PKCS #1 v1.5 padding itself.
  const padded = privateDecrypt(
    { key: KeyMaterial, padding: constants.RSA_NO_PADDING },
    Buffer.from(PasswordData, 'base64'),
  );
  expect(padded.toString('latin1')).toMatch(/^\0.[^\0]{8,}\0[!-~]{6,}$/s);
});
