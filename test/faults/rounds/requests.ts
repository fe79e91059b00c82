import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { filters } from '../../support/expect.ts';
import { until } from '../support/rig.ts';
import { createNatGateway, deleteNatGateway } from '../support/stack.ts';
import { portOf } from './site.ts';

const MAX_INSTANCES = 8;

function instance(site, { via, pick }) {
  const { stack } = site;
  return site.countFree() > pick % MAX_INSTANCES ? stack.terminate(site.take(pick), via) : stack.launch(via);
}

function rule({ stack, open }, { via, pick }, lane) {
  const port = portOf(lane, pick);
  if (open.delete(port)) return stack.close(port, via);
  open.add(port);
  return stack.open(port, via);
}

async function address(site, round, lane) {
  const { rig, stack } = site;
  const elastic = site.addresses[lane];
  // Otherwise two lanes could disagree about the instance that loses it.
  if (site.countFree() === 0 || [...stack.running.values()].includes(elastic.holder)) return instance(site, round);
  const InstanceId = site.take(round.pick);
  for (const each of site.addresses) if (each.holder === InstanceId) each.holder = undefined;
  elastic.holder = InstanceId;
  stack.addressless.delete(InstanceId);
  await rig.ask('associateAddress', { AllocationId: elastic.AllocationId, InstanceId }, { via: round.via });
}

async function natGateway({ rig, stack, nat }, { via }) {
  const route = { RouteTableId: nat.RouteTableId, DestinationCidrBlock: '0.0.0.0/0' };
  if (nat.id) {
    await rig.ask('deleteRoute', route, { via, isDone: /NotFound/ });
    await deleteNatGateway(rig, nat.id, via);
    nat.id = undefined;
  } else {
    nat.id = await createNatGateway(rig, stack.SubnetId, nat.AllocationId, via);
    await rig.ask('createRoute', { ...route, NatGatewayId: nat.id }, { via, isDone: /AlreadyExists/ });
  }
}

async function removeImage({ rig, stack }, via) {
  const [{ ImageId, snapshotIds }] = stack.images.splice(0, 1);
  await rig.ask('deregisterImage', { ImageId }, { via, isDone: /NotFound|InvalidAMIID.Unavailable/ });
  for (const SnapshotId of snapshotIds) await rig.ask('deleteSnapshot', { SnapshotId }, { via, isDone: /NotFound/ });
}

async function image(site, round) {
  const { rig, stack } = site;
  const { via, pick } = round;
  if (stack.images.length > pick % 2) return removeImage(site, via);
  if (site.countFree() === 0) return instance(site, round);
  const request = { InstanceId: site.take(pick), Name: randomUUID(), NoReboot: true };
  await rig.ask('createImage', request, { via, isDone: /Duplicate/ });
  const { ImageId, BlockDeviceMappings } = await until(async () => {
    const { Images } = await rig.ask('describeImages', { Filters: filters({ name: request.Name }) }, { via });
    expect(Images).toMatchObject([{ State: 'available' }]);
    return Images[0];
  });
  expect(BlockDeviceMappings).toHaveLength(2);
  stack.images.push({ ImageId, Name: request.Name, snapshotIds: BlockDeviceMappings.map(({ Ebs }) => Ebs.SnapshotId) });
}

/** What a round asks of the gateway. Each notes on the site what its user may expect afterwards. */
export const requests = { instance, rule, address, natGateway, image };
