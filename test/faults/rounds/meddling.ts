import { listOwnAddresses } from '../../../src/domain/network/addresses/public-addresses.ts';
import { rowOf } from '../../support/networks.ts';
import { vmOf } from '../../support/instances.ts';
import { meaningOf, readRouter } from '../support/audit-routers.ts';
import { LANES, portOf } from './site.ts';

const DELETIONS = { acl: 'deleteNetworkACL', firewall: 'deleteFirewallRule', egress: 'deleteEgressFirewallRule' };

const oneOf = (items, pick) => items[pick % items.length];

async function look({ rig, stack }) {
  const cloud = rig.cloud();
  const network = await rowOf({ cloud }, 'listNetworks', stack.SubnetId);
  const addresses = await listOwnAddresses({ cloud });
  const rules = await readRouter(cloud, stack.SubnetId, network, addresses);
  const addressOf = (vm) => addresses.find(({ virtualmachineid }) => virtualmachineid === vm.id);
  return { cloud, network, addresses, addressOf, rules, gateways: rules.filter(({ key }) => !rig.usersRules.has(key)) };
}

/** It is for a port that later rounds authorize and revoke. */
async function addOwnRule(site, pick) {
  const { cloud, network, addressOf, rules } = await look(site);
  const port = portOf(Math.floor(pick / 2) % LANES, pick);
  if (rules.some(({ ports }) => ports?.[0] === port)) return false;
  const traffic = { protocol: 'tcp', startport: port, endport: port, cidrlist: '0.0.0.0/0' };
  let number = 1;
  while (rules.some((rule) => rule.number === number)) number++;
  const { id } = site.isIsolated
    ? await cloud.call('createFirewallRule', {
        ...traffic,
        ipaddressid: addressOf(await vmOf({ cloud }, site.anchor)).id,
      })
    : await cloud.call('createNetworkACL', {
        ...traffic,
        aclid: network.aclid,
        number,
        traffictype: 'Ingress',
        reason: `mine for ${port}`,
      });
  const made = (await look(site)).rules.find((rule) => rule.id === id);
  site.rig.usersRules.set(made.key, meaningOf(made));
  return true;
}

async function deleteOwnRule(site, pick) {
  const { cloud, rules, gateways } = await look(site);
  const rule = oneOf(
    rules.filter((each) => !gateways.includes(each)),
    pick,
  );
  if (!rule) return false;
  await cloud.call(DELETIONS[rule.kind], { id: rule.id });
  return site.rig.usersRules.delete(rule.key);
}

async function deleteGatewaysRule(site, pick) {
  const { cloud, gateways } = await look(site);
  const { kind, id } = oneOf(gateways, pick);
  await cloud.call(DELETIONS[kind], { id });
  return true;
}

/** A tier's item is the gateway's, and is put right. A default-VPC group is CloudStack's, and the router follows it. */
async function editRule(site, pick) {
  const { cloud, gateways } = await look(site);
  if (!site.isIsolated) {
    const { id } = oneOf(
      gateways.filter(({ direction, ports }) => direction === 'ingress' && ports),
      pick,
    );
    await cloud.call('updateNetworkACLItem', { id, startport: 3306, endport: 3306 });
    return true;
  }
  const { ingressrule } = await rowOf({ cloud }, 'listSecurityGroups', site.stack.GroupId);
  const rule = oneOf(
    ingressrule.filter(({ startport }) => startport !== 22),
    pick,
  );
  if (!rule) return false;
  await cloud.call('revokeSecurityGroupIngress', { id: rule.ruleid });
  return site.open.delete(rule.startport);
}

/** Points an Elastic IP at another VM, which gives up its own address for it. */
async function moveStaticNat(site, pick) {
  const { stack } = site;
  const held = site.addresses.filter(({ holder }) => [...stack.running.values()].includes(holder));
  const elastic = oneOf(held, pick);
  const free = Array.from({ length: site.countFree() }, () => site.take(pick));
  const target = free.find((id) => !held.some(({ holder }) => holder === id));
  if (!elastic || !target) return false;
  const { cloud, network, addresses, addressOf } = await look(site);
  const vm = await vmOf({ cloud }, target);
  if (addressOf(vm)) await cloud.call('disassociateIpAddress', { id: addressOf(vm).id });
  const { id: ipaddressid } = addresses.find(({ ipaddress }) => ipaddress === elastic.ip);
  await cloud.call('disableStaticNat', { ipaddressid });
  await cloud.call('enableStaticNat', { ipaddressid, virtualmachineid: vm.id, networkid: network.id });
  stack.addressless.add(elastic.holder).delete(target);
  elastic.holder = target;
  return true;
}

async function destroyVm(site, pick) {
  if (site.countFree() === 0) return false;
  const { rig, stack } = site;
  const id = site.take(pick);
  const vm = await vmOf({ cloud: rig.cloud() }, id);
  const disks = await rig.cloud().list('listVolumes', { virtualmachineid: vm.id });
  const volumeids = disks.filter(({ type }) => type === 'DATADISK').map((disk) => disk.id);
  await rig.admin.call('destroyVirtualMachine', { id: vm.id, volumeids, expunge: pick % 2 === 0 });
  stack.lingering.push(...disks.map((disk) => disk.id));
  stack.forget(id);
  return true;
}

/** What people do in CloudStack. Each gives false if it found nothing to act on. */
export const meddling = { addOwnRule, deleteOwnRule, deleteGatewaysRule, editRule, moveStaticNat, destroyVm };
