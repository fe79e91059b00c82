import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { NatGatewayRecord } from '../../../../mappings/nat-gateways.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import { toFailure } from '../../../engine/errors.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { reserveAddress, settleClaim } from '../addresses/address-pool.ts';
import { markAddress, SPARE_USE, useOf } from '../state/marks.ts';
import { bindAddress, ensureSourceNat, routerOf, type Router } from '../addresses/public-addresses.ts';
import { listLiveNatGateways, natGatewayRecords, ROUTERS } from '../state/records.ts';
import { isFinalRefusal, noteRefusal } from '../state/refusals.ts';
import { updateVpc } from '../state/vpc-state.ts';
import { relistAddresses, unlessRefused, type RouterPass } from './pass.ts';

// A VPC's router has one source NAT address. While the VPC has NAT gateways, it is the Elastic IP of one of them.

/** Tiers that CloudStack starts at the same moment take one each. A switch makes them all ordinary addresses. */
const sourceNatsOf = ({ addresses }: RouterPass, vpcid: string): PublicAddress[] =>
  addresses.filter((row) => row.vpcid === vpcid && row.issourcenat);

const sourceNatOf = (pass: RouterPass, vpcid: string): PublicAddress | undefined => sourceNatsOf(pass, vpcid)[0];

/** Restarts the router on another address. CloudStack can ignore the request and succeed, so it is read back. */
async function switchTo(pass: RouterPass, vpcid: string, { id, ipaddress }: PublicAddress): Promise<void> {
  const refusal: unknown = await pass.ctx.cloud.call('updateVPC', { id: vpcid, sourcenatipaddress: ipaddress }).then(
    () => undefined,
    (error: unknown) => error,
  );
  await relistAddresses(pass);
  // The switch is saved before the router restarts, so it can have been made although the job failed.
  if (sourceNatOf(pass, vpcid)?.id === id) return;
  throw refusal instanceof Error
    ? refusal
    : new Ec2Error('InternalError', `CloudStack did not make ${ipaddress} the VPC's source NAT.`);
}

async function useGateway(pass: RouterPass, vpcid: string, gateway: NatGatewayRecord): Promise<void> {
  const { ctx } = pass;
  const present = sourceNatOf(pass, vpcid);
  const row = pass.addresses.find(({ id }) => id === gateway.addressUuid);
  // The router would accept an address with a static NAT, and then be unable to start.
  if (!row || row.isstaticnat)
    throw new Ec2Error('InvalidAllocationID.NotFound', `${gateway.publicIp} was changed in CloudStack.`);
  if (present?.id !== row.id) {
    // The router keeps its own address, so that deleting the gateway never waits for a free one.
    const elastic = (await listLiveNatGateways(ctx.records)).map(({ addressUuid }) => addressUuid);
    for (const own of sourceNatsOf(pass, vpcid)) {
      if (!elastic.includes(own.id) && useOf(own) === undefined) await markAddress(ctx, own, SPARE_USE);
    }
    // A router that has no address yet takes the first that is bound to it, with no restart.
    await bindAddress(ctx, row, { vpcid });
    await (present ? switchTo(pass, vpcid, row) : relistAddresses(pass));
  }
  await ctx.transact((tx) => updateVpc(tx, gateway.vpcId, (vpc) => (vpc.sourceNatGatewayId = gateway.id)));
}

async function useOwnAddress(pass: RouterPass, vpcid: string, zoneid: string): Promise<void> {
  const { ctx, state } = pass;
  const isSpare = (row: PublicAddress): boolean =>
    useOf(row) === SPARE_USE &&
    !row.isstaticnat &&
    (row.vpcid === vpcid || (row.state === 'Reserved' && row.zoneid === zoneid));
  let spare = pass.addresses.find(isSpare);
  if (!spare) {
    const reserved = await reserveAddress(ctx, { zoneid, claim: { operationId: state.vpc.id, use: SPARE_USE } });
    spare = await markAddress(ctx, reserved, SPARE_USE);
    await ctx.transact((tx) => settleClaim(tx, reserved.id));
  }
  await bindAddress(ctx, spare, { vpcid });
  await switchTo(pass, vpcid, spare);
}

async function endGateway(
  tx: Transaction,
  { id, vpcId }: NatGatewayRecord,
  end: Pick<NatGatewayRecord, 'state' | 'failure'>,
): Promise<void> {
  await tx.records.update(natGatewayRecords, id, { ...end, endedAt: Date.now() });
  await updateVpc(tx, vpcId, (vpc) => {
    vpc.natGateways = vpc.natGateways?.filter((each) => each.id !== id);
    if (vpc.sourceNatGatewayId === id) vpc.sourceNatGatewayId = undefined;
  });
  if (end.state === 'deleted') tx.tags.forget(id);
  else tx.reconcile(ROUTERS, vpcId);
}

/** The gateways as this pass's state has them. One that is newer waits for the next pass. */
async function readGateways({
  ctx,
  state: { vpc },
}: RouterPass): Promise<Record<'live' | 'deleting', NatGatewayRecord[]>> {
  const all = (await listLiveNatGateways(ctx.records)).filter(({ vpcId }) => vpcId === vpc.id);
  const order = (vpc.natGateways ?? []).map(({ id }) => id);
  return {
    live: order.flatMap((id) => all.filter((gateway) => gateway.id === id)),
    deleting: all.filter((gateway) => gateway.state === 'deleting' && !order.includes(gateway.id)),
  };
}

async function chooseCarrier(pass: RouterPass, vpcid: string, live: NatGatewayRecord[]): Promise<void> {
  const { ctx, state } = pass;
  const carrier = live.find(({ id }) => id === state.vpc.sourceNatGatewayId);
  if (carrier) {
    if (sourceNatOf(pass, vpcid)?.id === carrier.addressUuid) return;
    ctx.reportDrift('source-nat', carrier.id, "the VPC's source NAT address was changed in CloudStack");
    return;
  }
  const next = live.find(({ addressUuid }) => addressUuid === sourceNatOf(pass, vpcid)?.id) ?? live[0];
  if (!next) return;
  const fail = (error: unknown): Promise<void> =>
    noteRefusal(ctx, next.id, error, (tx) => endGateway(tx, next, { state: 'failed', failure: toFailure(error) }));
  await unlessRefused(pass, () => useGateway(pass, vpcid, next), fail);
  state.vpc.sourceNatGatewayId = next.id;
}

/** Takes a source NAT address for a router that has none, and brings the pass up to date. */
export async function provideOwnAddress(pass: RouterPass, router: Router): Promise<void> {
  if (!(await ensureSourceNat(pass.ctx, router, pass.addresses))) return;
  // CloudStack has probably taken it from among these.
  pass.freeSample = undefined;
  await relistAddresses(pass);
}

/** Left to themselves, VMs that start at the same moment would each take an address for the router. */
async function provideBeforeStarts(pass: RouterPass): Promise<void> {
  const { vpc, interfaces } = pass.state;
  const occupied = new Set(interfaces.filter((nic) => nic.attachment?.isPlugged).map(({ subnetId }) => subnetId));
  for (const subnet of pass.subnets.filter(({ id }) => occupied.has(id))) {
    // A refusal is for the start to meet and report.
    await provideOwnAddress(pass, routerOf(vpc, subnet)).catch((error: unknown) => {
      if (!isFinalRefusal(error)) throw error;
    });
  }
}

/** Gives a router that has no address yet that of its NAT gateway, or else one for its VPN or its first instance. */
export async function provideSourceNat(pass: RouterPass): Promise<void> {
  const { vpc } = pass.state;
  const vpcid = vpc.cloud?.uuid;
  if (vpcid !== undefined && !sourceNatOf(pass, vpcid)) {
    if (vpc.natGateways?.length) await chooseCarrier(pass, vpcid, (await readGateways(pass)).live);
    if (vpc.vpnConnections?.length) await provideOwnAddress(pass, { vpcid });
  }
  await provideBeforeStarts(pass);
}

/** Until CloudStack has the VPC, a NAT gateway is only a record. */
export async function reconcileNatGateways(pass: RouterPass): Promise<void> {
  const { ctx, state } = pass;
  const { cloud } = state.vpc;
  const { live, deleting } = await readGateways(pass);
  if (cloud) await chooseCarrier(pass, cloud.uuid, live);
  for (const gateway of deleting) {
    if (cloud && sourceNatOf(pass, cloud.uuid)?.id === gateway.addressUuid)
      await useOwnAddress(pass, cloud.uuid, cloud.zoneUuid);
    await ctx.transact((tx) => endGateway(tx, gateway, { state: 'deleted' }));
  }
  for (const { id } of live.filter((gateway) => gateway.state === 'pending')) {
    await ctx.transact(async ({ records }) => {
      if ((await records.get(natGatewayRecords, id))?.state === 'pending')
        await records.update(natGatewayRecords, id, { state: 'available' });
    });
  }
}
