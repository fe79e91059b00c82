import { expect } from 'vitest';
import { fromAclItem } from '../../../mappings/router-rules.ts';
import { listOwnAddresses } from '../../../src/domain/network/public-addresses.ts';
import { groupRecords, interfaceRecords, vpcRecords } from '../../../src/domain/network/records.ts';
import { staticNatsOf } from '../../../src/domain/network/static-nats.ts';
import { compile } from '../../../src/policy/compile.ts';
import { toIntent } from '../../../src/policy/to-intent.ts';
import { tagsOf } from '../../support/expect.ts';
import { idOf, instancesIn } from '../../support/instances.ts';

const sorted = (items, pick = (item) => item) => [...items].map(pick).sort();
const idsOf = (rows) => sorted(rows, ({ id }) => id);

/** Gives the instances that are not terminated. */
async function auditInstances(rig, { running }) {
  const cloud = rig.cloud();
  const live = instancesIn(await rig.ask('describeInstances', {})).filter(({ State }) => State.Name !== 'terminated');
  expect(sorted(live, (each) => [each.ClientToken, each.InstanceId, each.State.Name, tagsOf(each.Tags).token])).toEqual(
    sorted(running, ([token, id]) => [token, id, 'running', token]),
  );

  const tokenOf = ({ tags }) => tags.find(({ key }) => key === 'token')?.value;
  const vms = await cloud.list('listVirtualMachines');
  expect(sorted(vms, (vm) => [tokenOf(vm), idOf('i', vm.id), vm.state])).toEqual(
    sorted(running, ([token, id]) => [token, id, 'Running']),
  );
  const volumes = await cloud.list('listVolumes');
  expect(sorted(volumes, (volume) => [volume.virtualmachineid, volume.type, tokenOf(volume)])).toEqual(
    sorted(vms.flatMap((vm) => ['ROOT', 'DATADISK'].map((type) => [vm.id, type, tokenOf(vm)]))),
  );
  const holders = sorted(await rig.records.list(interfaceRecords), ({ attachment }) => attachment?.vmUuid);
  expect(holders).toEqual(idsOf(vms));
  return live;
}

async function auditNetworks(cloud, vpcs) {
  const subnets = vpcs.flatMap((vpc) => vpc.subnets);
  const networks = await cloud.list('listNetworks');
  const lists = await cloud.list('listNetworkACLLists');
  expect(idsOf(await cloud.list('listVPCs'))).toEqual(sorted(vpcs.flatMap((vpc) => vpc.cloud?.uuid ?? [])));
  expect(idsOf(networks.filter(({ type }) => type === 'Isolated'))).toEqual(sorted(subnets, ({ uuid }) => uuid));
  expect(networks.filter(({ type }) => type === 'L2').length, 'parking networks').toBeLessThanOrEqual(1);
  expect(idsOf(lists.filter(({ vpcid }) => vpcid))).toEqual(sorted(subnets, ({ aclListUuid }) => aclListUuid));
}

/** Numbers may differ. Their order matters only between an allow and a deny, which the network suite covers. */
const meaningOf = ({ direction, action, protocol, ports, icmp, cidrs }) =>
  JSON.stringify([direction, action, protocol, ports, icmp, cidrs.toSorted()]);

async function auditRules(cloud, state) {
  const { rules } = compile(toIntent(state));
  for (const { id, aclListUuid: aclid } of state.vpc.subnets) {
    const actual = (await cloud.list('listNetworkACLs', { aclid })).map((item) => fromAclItem(item, id));
    const compiled = rules.filter(({ subnetId }) => subnetId === id);
    expect(sorted(actual, meaningOf)).toEqual(sorted(compiled, meaningOf));
  }
}

async function auditAddresses(cloud, states, live, { elasticIps }) {
  const rows = await listOwnAddresses({ cloud });
  const used = new Set([...elasticIps, ...live.map(({ PublicIpAddress }) => PublicIpAddress)]);
  const own = rows.filter(({ issourcenat }) => !issourcenat);
  expect(sorted(own, ({ ipaddress }) => ipaddress)).toEqual(sorted(used));
  const mapped = own.filter(({ isstaticnat }) => isstaticnat);
  expect(sorted(mapped, (row) => [row.id, row.virtualmachineid, row.vmipaddress])).toEqual(
    sorted(states.flatMap(staticNatsOf), ({ addressUuid, vmUuid, ip }) => [addressUuid, vmUuid, ip]),
  );
  expect(mapped).toHaveLength(live.length);
}

/** Waits for every operation to end. CloudStack must then hold what was acknowledged, whole, and nothing else. */
export async function audit(rig, stack = { running: new Map(), elasticIps: [] }) {
  await rig.idle();
  const cloud = rig.cloud();
  const live = await auditInstances(rig, stack);
  const vpcs = await rig.records.list(vpcRecords);
  const states = await Promise.all(
    vpcs.map(async (vpc) => ({
      vpc,
      groups: await rig.records.list(groupRecords, { parents: [vpc.id] }),
      interfaces: await rig.records.list(interfaceRecords, { parents: [vpc.id] }),
    })),
  );
  await auditNetworks(cloud, vpcs);
  for (const state of states) await auditRules(cloud, state);
  await auditAddresses(cloud, states, live, stack);
  expect(rig.replicas.flatMap(({ log }) => log).filter((line) => line.includes('given up'))).toEqual([]);
}
