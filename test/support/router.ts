import { afterAll, beforeAll } from 'vitest';
import { contains } from '../../mappings/cidr.ts';
import { isWrite, startProxy } from '../faults/support/proxy.ts';
import { tagsOf } from './expect.ts';
import { afterTest, startGateway } from './gateway.ts';
import { describeInstance, launch } from './instances.ts';
import { makeGroup, rowOf, tierAcl } from './networks.ts';

/** A gateway whose calls to CloudStack pass through `proxy`. */
export async function startBehindProxy({ sandbox, config } = {}) {
  const direct = await startGateway({ sandbox });
  const proxy = await startProxy(direct.cloudEndpoint);
  const cloudstack = { endpoint: proxy.endpointFor('gateway'), ...direct.backEnd.serviceKeys };
  const gateway = await startGateway({ beside: direct, config: { cloudstack, ...config } });
  async function close() {
    for (const each of [gateway, proxy, direct]) await each.close();
  }
  return { ...gateway, proxy, close };
}

export function useGatewayBehindProxy(options) {
  const gateway = {};
  beforeAll(async () => Object.assign(gateway, await startBehindProxy(options)));
  afterAll(() => gateway.close?.());
  return gateway;
}

/** Runs `work`, and `look` before each of the gateway's writes and at the end. Gives everything that it saw. */
export async function watching({ proxy }, look, work) {
  const seen = [];
  async function lookFirst(call) {
    proxy.on(isWrite, lookFirst);
    seen.push(await look(call.command));
    call.answer(await call.forward());
  }
  proxy.on(isWrite, lookFirst);
  await work().finally(proxy.disarm);
  return [...seen, await look()];
}

/** A running instance with a public address, in a new group with these rules. */
export async function launchPublic(gateway, { VpcId, SubnetId }, permissions, later = afterTest) {
  const GroupId = await makeGroup(gateway, VpcId, permissions, later);
  const NetworkInterfaces = [{ DeviceIndex: 0, SubnetId, Groups: [GroupId], AssociatePublicIpAddress: true }];
  return { ...(await launch(gateway, { NetworkInterfaces }, later)), GroupId };
}

/** The `aws:cloudstack:` tags of an instance, without that prefix. */
export async function disclosuresOf(gateway, { InstanceId }) {
  const tags = Object.entries(tagsOf((await describeInstance(gateway, InstanceId)).Tags));
  return Object.fromEntries(tags.map(([key, value]) => [key.replace('aws:cloudstack:', ''), value]));
}

const admits = (cidrlist, source) => !cidrlist || cidrlist.split(',').some((cidr) => contains(cidr, source));

/** Reads CloudStack, and tells which of these TCP ports a source gets through to at a public address. */
export async function openPorts(gateway, { SubnetId, PublicIpAddress }, source, ports) {
  const { cloud } = gateway;
  const [row] = await cloud.list('listPublicIpAddresses', { ipaddress: PublicIpAddress });
  if (!row) return [];
  const [vpc] = await cloud.list('listVPCs', { id: row.vpcid });
  const rulesOf = (command) => cloud.list(command, { ipaddressid: row.id });
  const covers = (rules, port) =>
    rules.some(({ protocol, cidrlist, publicport, publicendport, startport = publicport, endport = publicendport }) => {
      return protocol === 'tcp' && Number(startport) <= port && port <= Number(endport) && admits(cidrlist, source);
    });
  const forwarded = await rulesOf('listPortForwardingRules');
  const firewall = vpc.service.some(({ name }) => name === 'Firewall') && (await rulesOf('listFirewallRules'));
  const passes = await tierAcl(gateway, SubnetId);
  return ports.filter(
    (port) =>
      (row.isstaticnat || covers(forwarded, port)) &&
      (!firewall || covers(firewall, port)) &&
      passes('Ingress', source, port),
  );
}

/** A tier's items in number order, each as one line. */
export async function itemsOf(gateway, subnetId) {
  const { aclid } = await rowOf(gateway, 'listNetworks', subnetId);
  const items = (await gateway.cloud.list('listNetworkACLs', { aclid })).toSorted((a, b) => a.number - b.number);
  return items.map(({ traffictype, action, protocol, startport, cidrlist }) =>
    [traffictype, action, protocol, startport, cidrlist].filter((part) => part !== undefined).join(' '),
  );
}
