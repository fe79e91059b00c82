import { buildStack, createSubnet } from '../support/stack.ts';

export const LANES = 5;

/** The ports that rounds open and close. Each lane of a batch has two of its own. */
export const portOf = (lane, pick) => 8000 + 10 * lane + 2 * (pick % 2);

async function addPrivateSubnet(rig, stack) {
  const { VpcId } = stack;
  const SubnetId = await createSubnet(rig, VpcId, '10.0.2.0/24');
  const { RouteTableId } = (await rig.ask('createRouteTable', { VpcId })).RouteTable;
  await rig.ask('associateRouteTable', { RouteTableId, SubnetId });
  await stack.launch(0, stack.launchRequest(undefined, { SubnetId, AssociatePublicIpAddress: false }));
  return { RouteTableId, AllocationId: await stack.allocate(), id: undefined };
}

/** What rounds act on, and what its user expects of it. */
export async function buildSite(rig, isIsolated) {
  const stack = await buildStack(rig, { isIsolated });
  const addresses = [];
  while (addresses.length < LANES)
    addresses.push({ AllocationId: await stack.allocate(), ip: stack.elasticIps.at(-1) });
  const anchor = await stack.launch();
  const nat = isIsolated ? undefined : await addPrivateSubnet(rig, stack);
  const standing = [...stack.running.values()];
  let free = [];
  return {
    rig,
    stack,
    isIsolated,
    /** An instance that no round takes, so that the user's own firewall rules have a place. */
    anchor,
    open: new Set([22]),
    /** An Elastic IP for each lane, with the instance that it was last given to as `holder`. */
    addresses,
    /** The private subnet's way out. It has an `id` while there is a NAT gateway. */
    nat,
    /** Makes every instance free to be taken once. */
    freeAll: () => (free = [...stack.running.values()].filter((id) => !standing.includes(id))),
    countFree: () => free.length,
    take: (pick) => free.splice(pick % free.length, 1)[0],
  };
}
