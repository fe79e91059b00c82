import { expect, it } from 'vitest';
import { automaticUse, useMark } from '../../src/domain/network/state/marks.ts';
import { listOwnAddresses } from '../../src/domain/network/addresses/public-addresses.ts';
import { afterTest, startGateway } from '../support/gateway.ts';
import { launch, vmOf } from '../support/instances.ts';
import { makeGroup, tcp } from '../support/networks.ts';

// Two gateways with a store each serve one account, and so share its default VPC's router.

async function twoGateways() {
  const ours = await startGateway({ sandbox: { zones: ['advanced'] } });
  afterTest(ours.close);
  const theirs = await startGateway({ beside: ours });
  afterTest(theirs.close);
  return { ours, theirs };
}

const launchOpen = async (gateway, port) =>
  launch(gateway, { SecurityGroupIds: [await makeGroup(gateway, undefined, [tcp(port)])] });

/** A change to a group is answered once the router has had a pass. */
const causePass = (gateway) => makeGroup(gateway, undefined, [tcp(9000)]);

const addressRow = async (gateway, ip) => (await listOwnAddresses(gateway)).find(({ ipaddress }) => ipaddress === ip);

async function openPorts(gateway, { PublicIpAddress }) {
  const { id: ipaddressid } = await addressRow(gateway, PublicIpAddress);
  return (await gateway.cloud.list('listFirewallRules', { ipaddressid })).map(({ startport }) => Number(startport));
}

it("leaves the rules of the other's launch, whose address is not mapped yet", async () => {
  const { ours, theirs } = await twoGateways();
  await launchOpen(ours, 22);
  const mapping = ours.sandbox.calls.hang('enableStaticNat', { times: 1 });
  const launched = launchOpen(theirs, 80);
  await mapping.reached;
  await causePass(ours);
  mapping.release();
  expect(await openPorts(ours, await launched)).toEqual([80]);
});

it('leaves a public address that it once had, and that the other is about to map', async () => {
  const { ours, theirs } = await twoGateways();
  const { PublicIpAddress: ip, VpcId } = await launchOpen(ours, 22);
  const vm = await vmOf(ours, (await launchOpen(theirs, 80)).InstanceId);
  const { id } = await addressRow(ours, ip);
  await ours.cloud.call('disassociateIpAddress', { id });
  await causePass(ours);

  await ours.cloud.call('reserveIpAddress', { id });
  const tags = [useMark(automaticUse(VpcId, vm.id))];
  await ours.cloud.call('createTags', { resourcetype: 'PublicIpAddress', resourceids: [id], tags });
  await causePass(ours);
  expect(await addressRow(ours, ip)).toMatchObject({ state: 'Reserved' });
});
