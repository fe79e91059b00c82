import { onTestFinished } from 'vitest';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { clientOf } from './client.ts';

export async function start(options = {}) {
  const sandbox = await startSandbox({ jobMs: 3, ...options });
  onTestFinished(() => sandbox.close());
  const clients = Object.entries(sandboxUsers).map(([name, keys]) => [name, clientOf(sandbox.endpoint, keys)]);
  return { sandbox, endpoint: sandbox.endpoint, ...Object.fromEntries(clients) };
}

export async function launchParameters({ run }, zone = 'advanced-sg') {
  return {
    zoneid: (await run('listZones', { name: zone })).zone[0].id,
    templateid: (await run('listTemplates', { templatefilter: 'featured' })).template[0].id,
    serviceofferingid: (await run('listServiceOfferings', { name: 'm1.small' })).serviceoffering[0].id,
  };
}

export const launch = async (client, extra = {}) =>
  client.run('deployVirtualMachine', { ...(await launchParameters(client)), ...extra });

export const vmOf = async ({ run }, id) => (await run('listVirtualMachines', { id })).virtualmachine?.[0];

export const networkOf = async ({ run }, id) => (await run('listNetworks', { id })).network[0];

async function createNetwork(client, offering, extra = {}) {
  const { zoneid } = await launchParameters(client, 'advanced');
  const networkofferingid = (await client.run('listNetworkOfferings', { name: offering })).networkoffering[0].id;
  return (await client.run('createNetwork', { name: 'net', displaytext: 'net', zoneid, networkofferingid, ...extra }))
    .network;
}

export const isolatedNetwork = (client) => createNetwork(client, 'DefaultIsolatedNetworkOfferingWithSourceNatService');

export async function vpcWithTier(
  client,
  { tierOffering = 'DefaultIsolatedNetworkOfferingForVpcNetworks', ...extra } = {},
) {
  const { zoneid } = await launchParameters(client, 'advanced');
  const vpcofferingid = (await client.run('listVPCOfferings')).vpcoffering[0].id;
  const { vpc } = await client.run('createVPC', {
    name: 'vpc',
    displaytext: 'vpc',
    cidr: '10.0.0.0/16',
    zoneid,
    vpcofferingid,
    ...extra,
  });
  const subnet = { vpcid: vpc.id, gateway: '10.0.1.1', netmask: '255.255.255.0' };
  return { vpc, tier: await createNetwork(client, tierOffering, subnet) };
}

/** Sends the deploy and leaves its job running. */
export const beginLaunch = async (client, network) =>
  (
    await client.send('deployVirtualMachine', {
      ...(await launchParameters(client, 'advanced')),
      networkids: network.id,
    })
  ).body;

export const launchOn = async (client, network) =>
  (await client.awaitJob((await beginLaunch(client, network)).jobid)).body.jobresult.virtualmachine;
