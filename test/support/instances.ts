import { expect } from 'vitest';
import { eventually, filters } from './expect.ts';
import { afterTest } from './gateway.ts';

export const INSTANCE_TYPE = process.env.EC2_TEST_INSTANCE_TYPE ?? 'm1.small';

/** A ready public image, unless EC2_TEST_IMAGE names one. */
export async function baseImage({ ec2 }) {
  if (process.env.EC2_TEST_IMAGE) return process.env.EC2_TEST_IMAGE;
  const { Images } = await ec2.describeImages({ Filters: filters({ 'is-public': 'true', state: 'available' }) });
  return Images.toSorted((a, b) => a.CreationDate.localeCompare(b.CreationDate))[0].ImageId;
}

export const describeInstance = async ({ ec2 }, id) =>
  (await ec2.describeInstances({ InstanceIds: [id] })).Reservations[0].Instances[0];

/** Gives up at once on an instance that ended instead, saying why it did. */
export async function untilState(gateway, id, state) {
  const instance = await eventually(async () => {
    const current = await describeInstance(gateway, id);
    expect([state, 'terminated']).toContain(current.State.Name);
    return current;
  });
  expect(instance.State.Name, instance.StateReason?.Message).toBe(state);
  return instance;
}

export async function terminate(gateway, ...ids) {
  await gateway.ec2.terminateInstances({ InstanceIds: ids });
  for (const id of ids) await untilState(gateway, id, 'terminated');
}

/** Running instances, which `later` arranges to terminate. */
export async function launchAll(gateway, request = {}, later = afterTest) {
  const { Instances } = await gateway.ec2.runInstances(await launchRequest(gateway, request));
  const ids = Instances.map(({ InstanceId }) => InstanceId);
  later(() => terminate(gateway, ...ids));
  return Promise.all(ids.map((id) => untilState(gateway, id, 'running')));
}

export const launch = async (gateway, request, later) => (await launchAll(gateway, request, later))[0];

/** An availability zone of each kind that the cloud has: `advanced`, `advancedWithGroups` and `basic`. */
export async function zonesByKind({ ec2, cloud }) {
  const { AvailabilityZones } = await ec2.describeAvailabilityZones({});
  const zones = {};
  for (const zone of await cloud.list('listZones')) {
    const advanced = zone.securitygroupsenabled ? 'advancedWithGroups' : 'advanced';
    const [{ ZoneName }] = (await ec2.describeAvailabilityZones({ ZoneNames: [zone.name] })).AvailabilityZones;
    expect(AvailabilityZones.map((each) => each.ZoneName)).toContain(ZoneName);
    zones[zone.networktype === 'Basic' ? 'basic' : advanced] ??= ZoneName;
  }
  return zones;
}

/** The VM behind an instance, as CloudStack lists it. An instance's id is the start of its VM's UUID. */
export const vmOf = async ({ cloud }, id) =>
  (await cloud.list('listVirtualMachines', { state: 'Present' })).find((vm) => idOf('i', vm.id) === id);

export const idOf = (prefix, uuid) => `${prefix}-${uuid.replaceAll('-', '').slice(0, 17)}`;

export const instancesIn = ({ Reservations }) => Reservations.flatMap(({ Instances }) => Instances);

/** The least that RunInstances needs. */
export const launchRequest = async (gateway, request = {}) => ({
  ImageId: await baseImage(gateway),
  InstanceType: INSTANCE_TYPE,
  MinCount: 1,
  MaxCount: 1,
  ...request,
});

export async function stop(gateway, id) {
  await gateway.ec2.stopInstances({ InstanceIds: [id] });
  return untilState(gateway, id, 'stopped');
}

/** A running VM that CloudStack makes without the gateway, in a zone whose network needs no setting up. */
export async function deployDirectly(gateway, params = {}) {
  const { cloud } = gateway;
  const zones = await cloud.list('listZones');
  const imageId = await baseImage(gateway);
  const templates = await cloud.list('listTemplates', { templatefilter: 'executable' });
  const offerings = await cloud.list('listServiceOfferings');
  const { id } = await cloud.call('deployVirtualMachine', {
    zoneid: (zones.find(({ securitygroupsenabled }) => securitygroupsenabled) ?? zones[0]).id,
    templateid: templates.find((template) => idOf('ami', template.id) === imageId).id,
    serviceofferingid: offerings.find(({ iscustomized }) => !iscustomized).id,
    ...params,
  });
  afterTest(() => terminate(gateway, idOf('i', id)));
  return vmOf(gateway, idOf('i', id));
}
