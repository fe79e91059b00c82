import { beforeAll, expect, test } from 'vitest';
import { modelOf } from '../../src/protocol/model.ts';
import { ec2Service } from '../../src/services/ec2/index.ts';
import { launch } from '../support/instances.ts';
import { expectError, filters } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';

const gateway = useGateway();
let instance;

const found = async (byName) => {
  const { Reservations } = await gateway.ec2.describeInstances({
    InstanceIds: [instance.InstanceId],
    Filters: filters(byName),
  });
  return Reservations.length === 1;
};

beforeAll(async () => {
  const { InstanceId } = await launch(gateway, {}, gateway.afterFile);
  [instance] = (await gateway.ec2.describeInstances({ InstanceIds: [InstanceId] })).Reservations[0].Instances;
});

test("every filter in the SDK's documentation is accepted", async () => {
  const documented = modelOf('ec2').filters;
  expect(Object.keys(documented.DescribeInstances).length).toBeGreaterThan(130);
  const refusals = [];
  for (const { name } of ec2Service.actions.filter((action) => documented[action.name] && action.standIn !== 'empty')) {
    const Filters = Object.keys(documented[name]).map((Name) => ({ Name, Values: ['x'] }));
    const rest = name.endsWith('TemplateVersions') ? { Versions: ['$Latest'] } : {};
    while (Filters.length > 0) {
      const request = gateway.ec2[name[0].toLowerCase() + name.slice(1)]({ ...rest, Filters: Filters.splice(0, 50) });
      await request.catch(({ message }) => refusals.push(`${name}: ${message}`));
    }
  }
  expect(refusals).toEqual([]);
});

test('a filter of one action is still invalid in another', async () => {
  const Filters = filters({ 'operator.managed': 'false' });
  await expectError(gateway.ec2.describeVpcs({ Filters }), 'InvalidParameterValue', /operator.managed/);
});

test('a documented filter reads the field of its name', async () => {
  const Filters = filters({ 'private-dns-name-options-on-launch.enable-resource-name-dns-a-record': 'false' });
  expect((await gateway.ec2.describeSubnets({ Filters })).Subnets).not.toEqual([]);
  expect(modelOf('ec2').filters.DescribeSecurityGroups['egress.ip-permission.group-name'].path).toBe(
    'IpPermissionsEgress.UserIdGroupPairs.GroupName',
  );
  expect(await found({ 'operator.managed': 'false', 'network-interface.ipv6-native': 'False' })).toBe(true);
  expect(await found({ 'operator.managed': 'true' })).toBe(false);
  expect(await found({ 'tpm-support': '*' })).toBe(false);
});

test("an instance is found by its interface's tags", async () => {
  const Resources = [instance.NetworkInterfaces[0].NetworkInterfaceId];
  await gateway.ec2.createTags({ Resources, Tags: [{ Key: 'side', Value: 'front' }] });
  expect(await found({ 'network-interface.tag-key': 'side', 'network-interface.tag-value': 'fr*' })).toBe(true);
  expect(await found({ 'network-interface.tag-key': 'front' })).toBe(false);
  expect(await found({ 'tag-key': 'side' })).toBe(false);
});

test('a time matches however its instant is spelled', async () => {
  const iso = instance.LaunchTime.toISOString();
  const inZone = `${new Date(instance.LaunchTime.getTime() + 7_200_000).toISOString().slice(0, 19)}+02:00`;
  const python = `${iso.slice(0, 23).replace('T', ' ')}000+00:00`;
  for (const time of [iso, `${iso.slice(0, 19)}Z`, inZone, python, `${iso.slice(0, 10)}*`]) {
    expect(await found({ 'launch-time': time }), time).toBe(true);
  }
  expect(await found({ 'launch-time': `${iso.slice(0, 19)}+02:00` })).toBe(false);
});
