import { expect } from 'vitest';
import { listOwnAddresses } from '../../../src/domain/network/addresses/public-addresses.ts';
import { tagsOf } from '../../support/expect.ts';
import { idOf } from '../../support/instances.ts';
import { auditRouters, isBehind } from './audit-routers.ts';
import { describeAll } from './described.ts';

const sorted = (items, pick = (item) => item) => [...items].map(pick).sort();
const namesOf = (rows) => sorted(rows, ({ name }) => name);
const tokenOf = ({ tags }) => tags.find(({ key }) => key === 'token')?.value;

async function auditInstances(cloud, { live, NetworkInterfaces }, { running, forgotten, lingering }) {
  expect(
    sorted(live, (each) => [each.InstanceId, each.State.Name, tagsOf(each.Tags).token]),
    'instances',
  ).toEqual(sorted(running, ([token, id]) => [id, 'running', token]));
  for (const { InstanceId, ClientToken, Tags } of live) {
    if (!forgotten.has(InstanceId)) expect(ClientToken).toBe(tagsOf(Tags).token);
  }
  const vms = await cloud.list('listVirtualMachines');
  expect(
    sorted(vms, (vm) => [tokenOf(vm), idOf('i', vm.id), vm.state]),
    'VMs',
  ).toEqual(sorted(running, ([token, id]) => [token, id, 'Running']));
  const volumes = (await cloud.list('listVolumes')).filter(({ id }) => !lingering.includes(id));
  expect(
    sorted(volumes, (volume) => [volume.virtualmachineid, volume.type, tokenOf(volume)]),
    'volumes',
  ).toEqual(sorted(vms.flatMap((vm) => ['ROOT', 'DATADISK'].map((type) => [vm.id, type, tokenOf(vm)]))));
  const nics = NetworkInterfaces.filter(({ InterfaceType }) => InterfaceType === 'interface');
  expect(
    sorted(nics, ({ Attachment }) => Attachment?.InstanceId),
    'interfaces',
  ).toEqual(sorted(running.values()));
}

/** A subnet has one network while it has instances, and at most one otherwise. Nothing else is left. */
async function auditNetworks(rig, { live, Subnets }, { networks }) {
  const cloud = rig.cloud();
  const isolated = networks.filter(({ type }) => type === 'Isolated');
  const lists = (await cloud.list('listNetworkACLLists')).filter(({ vpcid }) => vpcid);
  const cloudVpcs = await cloud.list('listVPCs');
  const once = (rows, ids) => ids.flatMap((id) => rows.find((row) => isBehind(id, row)) ?? []);
  const subnetIds = Subnets.map(({ SubnetId }) => SubnetId);
  const vpcIds = (await rig.ask('describeVpcs', {})).Vpcs.map(({ VpcId }) => VpcId);
  expect(namesOf(isolated), 'networks').toEqual(namesOf(once(isolated, subnetIds)));
  expect(namesOf(lists), 'ACL lists').toEqual(namesOf(once(lists, subnetIds)));
  expect(namesOf(cloudVpcs), 'VPCs').toEqual(namesOf(once(cloudVpcs, vpcIds)));
  expect(
    once(
      isolated,
      live.map(({ SubnetId }) => SubnetId),
    ),
  ).toHaveLength(live.length);
  expect(networks.filter(({ type }) => type === 'L2').length, 'parking networks').toBeLessThanOrEqual(1);
}

async function auditAddresses(rig, { live }, { addresses }, { elasticIps, addressless }) {
  const { Addresses } = await rig.ask('describeAddresses', {});
  expect(
    sorted(Addresses, ({ PublicIp }) => PublicIp),
    'Elastic IPs',
  ).toEqual(sorted(elasticIps));
  const reachable = live.filter(({ InstanceId }) => !addressless.has(InstanceId));
  const mapped = addresses.filter(({ isstaticnat }) => isstaticnat);
  expect(
    sorted(mapped, (row) => [idOf('i', row.virtualmachineid), row.ipaddress, row.vmipaddress]),
    'static NATs',
  ).toEqual(sorted(reachable, (each) => [each.InstanceId, each.PublicIpAddress, each.PrivateIpAddress]));
  expect(live.filter(({ PublicIpAddress }) => PublicIpAddress)).toEqual(reachable);
  // Each router also has one address of its own, which it keeps while a NAT gateway's is its source NAT.
  const unused = addresses.filter(({ isstaticnat, ipaddress }) => !isstaticnat && !elasticIps.includes(ipaddress));
  const routers = unused.map(({ vpcid, associatednetworkid }) => vpcid ?? associatednetworkid);
  const isSpare = ({ vpcid }) =>
    vpcid && addresses.some((row) => row.vpcid === vpcid && row.issourcenat && elasticIps.includes(row.ipaddress));
  expect(
    unused.filter((row) => !row.issourcenat && !isSpare(row)),
    'orphaned addresses',
  ).toEqual([]);
  expect(new Set(routers).size).toBe(routers.length);
  expect(addresses.map(({ ipaddress }) => ipaddress)).toEqual(expect.arrayContaining(elasticIps));
}

async function auditImages(rig, images) {
  const cloud = rig.cloud();
  const { Images } = await rig.ask('describeImages', { Owners: ['self'] });
  expect(
    sorted(Images, ({ ImageId, State }) => [ImageId, State]),
    'images',
  ).toEqual(sorted(images, ({ ImageId }) => [ImageId, 'available']));
  expect(await cloud.list('listTemplates', { templatefilter: 'self' }), 'templates').toHaveLength(images.length);
  expect(await cloud.list('listSnapshots'), 'snapshots').toHaveLength(
    images.flatMap(({ snapshotIds }) => snapshotIds).length,
  );
}

/** Waits for all work to end. CloudStack must then hold what these stacks were told, whole, and nothing else. */
export async function audit(rig, ...stacks) {
  await rig.idle();
  const all = (member) => stacks.flatMap((stack) => [...(stack[member] ?? [])]);
  const expected = {
    running: new Map(all('running')),
    lingering: all('lingering'),
    elasticIps: all('elasticIps'),
    addressless: new Set(all('addressless')),
    forgotten: new Set(all('forgotten')),
  };
  const cloud = rig.cloud();
  const described = await describeAll(rig);
  const rows = { networks: await cloud.list('listNetworks'), addresses: await listOwnAddresses({ cloud }) };
  await auditInstances(cloud, described, expected);
  await auditImages(rig, all('images'));
  await auditNetworks(rig, described, rows);
  await auditAddresses(rig, described, rows, expected);
  await auditRouters(rig, described, rows, expected.forgotten);
  expect(rig.replicas.flatMap(({ log }) => log).filter((line) => line.includes('given up'))).toEqual([]);
}
