import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import type { NatGatewayRecord } from '../../../mappings/nat-gateways.ts';
import type { PublicAddress } from '../../cloudstack/commands/network.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import { put, remove } from '../../engine/legacy.ts';
import type { Run } from '../../engine/work.ts';
import type { Workflow } from '../../engine/workers.ts';
import { acquiringAddress, reserveAddress } from './address-claims.ts';
import { changeVpc, withVpcLock, type Draft } from './change.ts';
import { natGatewayRecords } from './nat-gateways.ts';
import { bindAddress, listOwnAddresses } from './public-addresses.ts';
import { addressClaims } from './records.ts';

interface Switch {
  id: string;
  vpcId: string;
}

const isSourceNat = async (ctx: Context, uuid: string): Promise<boolean> =>
  (await listOwnAddresses(ctx)).some((row) => row.id === uuid && row.issourcenat);

/** Restarts the router on another address. CloudStack can ignore the request and succeed, so it is read back. */
async function switchTo(op: Run<Switch>, ctx: Context, address: PublicAddress): Promise<void> {
  const params = { id: address.vpcid, sourcenatipaddress: address.ipaddress };
  await op.job('switch', 'updateVPC', params);
  if (await isSourceNat(ctx, address.id)) return;
  throw new Ec2Error('InternalError', `CloudStack did not make ${address.ipaddress} the VPC's source NAT.`);
}

async function activate(op: Run<Switch>, ctx: Context): Promise<void> {
  const record = await ctx.records.get(natGatewayRecords, op.state.id);
  if (record?.state !== 'pending') return;
  const rows = await listOwnAddresses(ctx);
  const elastic = rows.find(({ id, vpcid, isstaticnat }) => id === record.addressUuid && vpcid && !isstaticnat);
  // The router would accept an address with a static NAT, and then be unable to start.
  if (!elastic) throw new Ec2Error('InvalidAllocationID.NotFound', `${record.publicIp} was changed in CloudStack.`);
  const own = rows.find(({ vpcid, issourcenat }) => vpcid === elastic.vpcid && issourcenat);
  if (own !== elastic) {
    if (own) {
      record.spareUuid = own.id;
      // The claim keeps it from showing as an Elastic IP.
      await ctx.records.write([put(natGatewayRecords, record), put(addressClaims, { id: own.id, operationId: op.id })]);
    }
    await switchTo(op, ctx, elastic);
  }
  await ctx.records.put(natGatewayRecords, { ...record, state: 'available' });
}

/** Gives the source NAT back to an address of the router's own, and tells which. */
async function freeElasticIp(ctx: Context, { addressUuid, spareUuid }: NatGatewayRecord): Promise<string | undefined> {
  const rows = await listOwnAddresses(ctx);
  const { vpcid, zoneid = '' } = rows.find(({ id, issourcenat }) => id === addressUuid && issourcenat) ?? {};
  if (vpcid === undefined) return spareUuid;
  let spare = rows.find((row) => row.id === spareUuid && row.vpcid === vpcid && !row.isstaticnat);
  if (!spare) {
    spare = await reserveAddress(ctx, await ctx.workflows.begin(acquiringAddress, { state: {} }), zoneid);
    await bindAddress(ctx, spare, { vpcid });
  }
  try {
    await ctx.cloud.call('updateVPC', { id: vpcid, sourcenatipaddress: spare.ipaddress });
  } catch (error) {
    // The switch is saved before the router restarts, so a router that does not come up holds nothing back.
    if (!isRefusal(error)) throw error;
    ctx.log.warn({ vpc: vpcid, reason: error.text }, 'the router did not restart on its own address');
  }
  if (await isSourceNat(ctx, spare.id)) return spare.id;
  throw new Ec2Error('InternalError', `CloudStack did not make ${spare.ipaddress} the VPC's source NAT.`);
}

async function retire(
  ctx: Context,
  { id, vpcId }: Switch,
  end: Pick<NatGatewayRecord, 'state' | 'failure'>,
): Promise<void> {
  const isAlive = (record?: NatGatewayRecord): record is NatGatewayRecord => record?.endedAt === undefined && !!record;
  if (!isAlive(await ctx.records.get(natGatewayRecords, id))) return;
  const takeOut = async ({ vpc, writes }: Draft): Promise<void> => {
    const record = await ctx.records.get(natGatewayRecords, id);
    if (!isAlive(record)) return;
    for (const uuid of new Set([record.spareUuid, await freeElasticIp(ctx, record)])) {
      if (uuid !== undefined) writes.push(remove(addressClaims, uuid));
    }
    vpc.natGateway = undefined;
    writes.push(put(natGatewayRecords, { ...record, ...end, endedAt: Date.now() }));
  };
  await changeVpc(ctx, vpcId, takeOut, { isTeardown: true });
}

export const creatingNatGateway: Workflow<Switch> = {
  name: 'create-nat-gateway',
  finish: (op, ctx) => withVpcLock(ctx, op.state.vpcId, () => activate(op, ctx)),
  async undo({ state }, ctx, failure) {
    await retire(ctx, state, { state: 'failed', failure });
    if (failure) return;
    await ctx.records.remove(natGatewayRecords, state.id);
    await ctx.tags.forget(state.id);
  },
};

async function completeDeletion({ state }: Run<Switch>, ctx: Context): Promise<void> {
  if ((await ctx.records.get(natGatewayRecords, state.id))?.state !== 'deleting') return;
  await ctx.tags.forget(state.id);
  await retire(ctx, state, { state: 'deleted' });
}

/** Once a gateway shows as `deleting` there is no way back, so undoing is trying again. */
export const deletingNatGateway: Workflow<Switch> = {
  name: 'delete-nat-gateway',
  finish: completeDeletion,
  undo: completeDeletion,
};
