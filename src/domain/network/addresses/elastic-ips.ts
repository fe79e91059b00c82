import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import { tagQueueOf } from '../../../engine/tags/stored.ts';
import type { TaggableKind } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { addressClaims, forgetAddress, requireFreeAddress, reserveAddress } from './address-pool.ts';
import { ELASTIC_USE, markAddress, useOf } from '../state/marks.ts';
import { bindAddress, ensureSourceNat, listOwnAddresses, releaseAddress } from './public-addresses.ts';
import { interfaceRecords, ROUTERS, unmappings } from '../state/records.ts';
import { isFinalRefusal } from '../state/refusals.ts';
import { staticNatSchema } from '../state/schemas.ts';
import { isInPlace } from '../state/static-nats.ts';

// Allocating and releasing Elastic IPs, and mapping them on networks that were made in CloudStack.

export const ELASTIC_IP_TAGS: TaggableKind = { type: 'elastic-ip', cloudTagType: 'PublicIpAddress' };

const findOwn = async (ctx: Context, uuid: string | undefined): Promise<PublicAddress | undefined> =>
  (await listOwnAddresses(ctx)).find(({ id }) => id === uuid);

/** In format 0001 automatic addresses were acquired this way too, each for an interface. */
const allocationSchema = z.object({ uuid: z.string().optional(), interfaceId: z.string().optional() });

export const allocatingAddress: Workflow<z.infer<typeof allocationSchema>> = {
  name: 'acquire-address',
  schema: allocationSchema,
  async finish({ state }, ctx) {
    const row = state.interfaceId === undefined ? await findOwn(ctx, state.uuid) : undefined;
    if (!row || useOf(row) !== undefined) return;
    // The mark only guards against an undo from a restored store, so the address is kept without it.
    await markAddress(ctx, row, ELASTIC_USE).catch((error: unknown) => {
      if (!isFinalRefusal(error)) throw error;
    });
  },
  async undo(run, ctx, failure) {
    if (failure) return;
    for (const { id } of (await ctx.records.list(addressClaims)).filter(({ operationId }) => operationId === run.id)) {
      await run.created(`reserve ${id}`, async () => (await findOwn(ctx, id)) && true);
      const row = await findOwn(ctx, id);
      const isAssigned = (await ctx.records.list(interfaceRecords)).some((nic) =>
        nic.addresses.some((each) => each.public?.uuid === id),
      );
      if (isAssigned) continue;
      const isUntouched = row && !row.isstaticnat && !row.issourcenat && useOf(row) === undefined;
      if (isUntouched) await releaseAddress(ctx, row);
      await ctx.transact(({ records }) => {
        records.remove(addressClaims, id);
      });
    }
  },
};

/** Reserves an address for a request, which settles its claim when it commits. */
export async function reserveElasticIp(ctx: Context, zoneid: string, ip: string | undefined): Promise<PublicAddress> {
  // A DryRun ends where the run begins.
  if (ip !== undefined) await requireFreeAddress(ctx, zoneid, ip);
  const run = await ctx.workflows.begin(allocatingAddress, { state: {} });
  return reserveAddress(ctx, {
    zoneid,
    ip,
    claim: { operationId: run.id },
    async around(uuid, send) {
      await run.save({ uuid }, tagQueueOf(idFromUuid('eipalloc', uuid)));
      await run.create(`reserve ${uuid}`, {
        send: () => send().then(() => true),
        find: async () => (await findOwn(ctx, uuid)) && true,
      });
    },
  });
}

const releaseSchema = z.object({ uuid: z.string(), allocated: z.string().optional() });

/** It runs in the queue of the address's tags, so that none is written for the next holder to read. */
export const releasingAddress: Workflow<z.infer<typeof releaseSchema>> = {
  name: 'release-address',
  schema: releaseSchema,
  async finish({ state: { uuid, allocated }, isResumed }, ctx) {
    for (const { vpcId } of (await ctx.records.list(unmappings)).filter(({ addressUuid }) => addressUuid === uuid)) {
      await ctx.converge(ROUTERS, vpcId);
    }
    const row = await findOwn(ctx, uuid);
    if (row && isResumed && row.allocated !== allocated) return;
    if (row?.isstaticnat || row?.issourcenat)
      throw new Ec2Error('InvalidIPAddress.InUse', `Address ${row.ipaddress} is in use.`);
    if (row) await releaseAddress(ctx, row);
    await ctx.transact((tx) => {
      forgetAddress(tx, uuid);
    });
  },
};

const remappingSchema = z.object({
  /** The static NATs to remove, each only while it is as the request saw it. */
  remove: z.array(staticNatSchema),
  add: staticNatSchema.extend({ networkid: z.string(), vpcid: z.string().optional() }).optional(),
});

export type Remapping = z.infer<typeof remappingSchema>;

/** Changes static NATs that no interface record stands behind. The network's own rules decide what they let in. */
export const remappingAddress: Workflow<Remapping> = {
  name: 'remap-address',
  schema: remappingSchema,
  async finish({ state: { remove, add } }, ctx) {
    const rows = await listOwnAddresses(ctx);
    for (const row of rows.filter((each) => remove.some((nat) => isInPlace(nat, each)))) {
      await ctx.cloud.call('disableStaticNat', { ipaddressid: row.id });
    }
    if (!add) return;
    const { addressUuid, vmUuid, ip, networkid, vpcid } = add;
    const row = rows.find(({ id }) => id === addressUuid);
    if (!row) throw new Ec2Error('InvalidAllocationID.NotFound', 'The address was released in CloudStack.');
    if (isInPlace(add, row)) return;
    const router = vpcid === undefined ? { networkid } : { vpcid };
    await ensureSourceNat(ctx, router, rows);
    await bindAddress(ctx, row, router);
    await ctx.cloud.call('enableStaticNat', {
      ipaddressid: row.id,
      virtualmachineid: vmUuid,
      networkid,
      vmguestip: ip,
    });
  },
};
