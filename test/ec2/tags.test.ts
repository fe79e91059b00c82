import { beforeAll, describe, expect, test } from 'vitest';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { describeInstance, instancesIn, launch, vmOf } from '../support/instances.ts';

const gateway = useGateway();

let instance;
beforeAll(async () => void (instance = await launch(gateway, {}, gateway.afterFile)));

const asTags = (byKey) => Object.entries(byKey).map(([Key, Value]) => ({ Key, Value }));
const own = (tags) => tagsOf(tags?.filter(({ Key }) => !Key.startsWith('aws:')));
const described = async (byName) => (await gateway.ec2.describeTags({ Filters: filters(byName) })).Tags;
const shown = async (id) => own(await described({ 'resource-id': id }));
const remove = (id, Tags) => gateway.ec2.deleteTags({ Resources: [id], Tags });

function tag(id, byKey) {
  afterTest(() => remove(id));
  return gateway.ec2.createTags({ Resources: [id], Tags: asTags(byKey) });
}

const expectInCloudStack = (id, byKey) =>
  eventually(async () => {
    const { tags } = await vmOf(gateway, id);
    expect(Object.fromEntries(tags.map(({ key, value }) => [key, value]))).toEqual(byKey);
  });

const AWKWARD = {
  empty: '',
  Name: 'upper',
  name: 'lower',
  nâme: 'accent',
  'name ': 'space',
  long: 'x'.repeat(256),
  ['k'.repeat(128)]: 'long key',
  '🔑': '日本語 🚀',
  escape: 'a\\u0041b',
  markup: '<a href="x">&amp;</a>\r\n\t',
  number: '007',
};

describe.for([
  ['an instance', async () => instance.InstanceId],
  ['a volume', async () => instance.BlockDeviceMappings[0].Ebs.VolumeId],
  [
    'a key pair, which CloudStack cannot tag',
    async () => {
      const { KeyPairId } = await gateway.ec2.createKeyPair({ KeyName: uniqueName('tags'), KeyType: 'ed25519' });
      afterTest(() => gateway.ec2.deleteKeyPair({ KeyPairId }));
      return KeyPairId;
    },
  ],
])('on %s', ([, getId]) => {
  test('a tag is overwritten, and deleted by key, by its exact value, or with all the rest', async () => {
    const id = await getId();
    await tag(id, { a: '1', b: '2', c: '3', d: '4' });
    await tag(id, { a: 'one' });
    expect(await shown(id)).toEqual({ a: 'one', b: '2', c: '3', d: '4' });
    await remove(id, [
      { Key: 'a', Value: 'ONE' },
      { Key: 'b' },
      { Key: 'c', Value: '3' },
      { Key: 'd', Value: '' },
      { Key: 'e' },
    ]);
    expect(await shown(id)).toEqual({ a: 'one', d: '4' });
    await remove(id);
    expect(await shown(id)).toEqual({});
  });

  test('what CloudStack would refuse, cut or confuse reads back exactly', async () => {
    const id = await getId();
    await tag(id, AWKWARD);
    expect(await shown(id)).toEqual(AWKWARD);
    await remove(id, [{ Key: 'name' }]);
    const { name, ...rest } = AWKWARD;
    expect(await shown(id)).toEqual(rest);
  });

  test('there are 50 at most', async () => {
    const id = await getId();
    await tag(id, Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`key${index}`, 'v'])));
    await tag(id, { key0: 'overwritten' });
    await expectError(tag(id, { another: 'v' }), 'TagLimitExceeded');
    expect(Object.keys(await shown(id))).toHaveLength(50);
  });
});

test('tags reach CloudStack as far as it can hold them, and stay as written once they have', async () => {
  const id = instance.InstanceId;
  await tag(id, AWKWARD);
  const holdable = { Name: 'upper', ['k'.repeat(128)]: 'long key', number: '007' };
  await expectInCloudStack(id, holdable);
  expect(own((await describeInstance(gateway, id)).Tags)).toEqual(AWKWARD);
  await tag(id, { number: '8', Name: '' });
  await expectInCloudStack(id, { name: 'lower', ['k'.repeat(128)]: 'long key', number: '8' });
  expect(await shown(id)).toEqual({ ...AWKWARD, number: '8', Name: '' });
  await remove(id);
  await expectInCloudStack(id, {});
});

test('tags from the launch reach CloudStack, and tags from CloudStack are shown', async () => {
  const { InstanceId } = await launch(gateway, { TagSpecifications: tagged('instance', { from: 'launch' }) });
  await expectInCloudStack(InstanceId, { from: 'launch' });
  const resourceids = [(await vmOf(gateway, InstanceId)).id];
  await gateway.cloud.call('createTags', { resourcetype: 'UserVm', resourceids, tags: [{ key: 'ui', value: 'yes' }] });
  expect(await shown(InstanceId)).toEqual({ from: 'launch', ui: 'yes' });
});

test('concurrent changes all land', async () => {
  const id = instance.InstanceId;
  const keys = Array.from({ length: 10 }, (_, index) => `key${index}`);
  await Promise.all(keys.map((key) => tag(id, { [key]: key })));
  const expected = Object.fromEntries(keys.map((key) => [key, key]));
  expect(await shown(id)).toEqual(expected);
  await expectInCloudStack(id, expected);
});

test('filters match tags exactly, wherever they are held', async () => {
  const [id, value] = [instance.InstanceId, uniqueName('value')];
  const matching = async (byName) =>
    instancesIn(await gateway.ec2.describeInstances({ Filters: filters(byName) })).map(({ InstanceId }) => InstanceId);
  await tag(id, { Role: value, role: `${value}-2`, blank: '' });
  expect(await matching({ 'tag:Role': value })).toEqual([id]);
  await expectInCloudStack(id, { Role: value });
  for (const byName of [
    { 'tag:Role': value },
    { 'tag:role': `${value}-2` },
    { 'tag:blank': '' },
    { 'tag-value': `${value}-?` },
  ]) {
    expect(await matching(byName)).toEqual([id]);
  }
  expect(await matching({ 'tag:role': value })).toEqual([]);
  expect(await matching({ 'tag:Role': value.toUpperCase() })).toEqual([]);
  expect(await described({ value, 'resource-type': 'instance' })).toEqual([
    { ResourceId: id, ResourceType: 'instance', Key: 'Role', Value: value },
  ]);
});

test('a bad request changes nothing', async () => {
  const { ec2 } = gateway;
  const id = instance.InstanceId;
  for (const bad of [{ 'aws:mine': 'x' }, { '': 'x' }, { ['k'.repeat(129)]: 'x' }, { k: 'x'.repeat(257) }]) {
    await expectError(tag(id, { good: 'x', ...bad }), 'InvalidParameterValue');
  }
  await expectError(remove(id, [{ Key: 'aws:mine' }]), 'InvalidParameterValue');
  const Tags = asTags({ good: 'x' });
  await expectError(ec2.createTags({ Resources: [id, 'i-0123456789abcdef0'], Tags }), 'InvalidInstanceID.NotFound');
  await expectError(ec2.createTags({ Resources: [id, 'nonsense'], Tags }), 'InvalidID');
  expect(await shown(id)).toEqual({});
});
