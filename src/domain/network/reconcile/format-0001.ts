import { z } from 'zod';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { addressClaims } from '../addresses/address-pool.ts';
import { ELASTIC_IP_TAGS } from '../addresses/elastic-ips.ts';
import { listOwnAddresses, releaseAddress } from '../addresses/public-addresses.ts';
import { interfaceRecords, NETWORKS, ROUTERS } from '../state/records.ts';
import { noteRefusal } from '../state/refusals.ts';
import { dhcpSettingsSchema } from '../state/schemas.ts';
import { listNetworkRows } from '../state/topology.ts';
import { updateVpc } from '../state/vpc-state.ts';

// Format 0001 did this work as operations. One that was in flight at the upgrade hands over to the reconcilers.

const inVpc = z.object({ vpcId: z.string() });

function handOver<State extends object>(
  name: string,
  schema: z.ZodType<State>,
  prepare: (run: Run<State>, tx: Transaction) => Promise<string | undefined>,
): Workflow<State> {
  const finish = (run: Run<State>, ctx: Context): Promise<void> =>
    ctx.transact(async (tx) => {
      const vpcId = await prepare(run, tx);
      if (vpcId !== undefined) for (const kind of [NETWORKS, ROUTERS]) tx.reconcile(kind, vpcId);
    });
  return { name, schema, finish, undo: finish };
}

const justReconcile = (name: string): Workflow<{ vpcId: string }> =>
  handOver(name, inVpc, ({ state }) => Promise.resolve(state.vpcId));

const watchUntil = ({ settings }: Transaction): number => Date.now() + settings.operations.lostReplyMs;

/** What a CreateSubnet made is named after its run. It goes unless the subnet was stored. */
const buildingTier: Workflow<{ vpcId: string }> = {
  name: 'build-tier',
  schema: inVpc,
  async undo(run, ctx) {
    const name = `ec2-${run.id}`;
    const tier = (await ctx.cloud.list('listNetworks')).find((row) => row.name === name);
    await ctx.transact(async (tx) => {
      await updateVpc(tx, run.state.vpcId, (vpc) => {
        if (tier && vpc.subnets.some(({ uuid, kind }) => uuid === tier.id && kind === 'tier')) return;
        vpc.retiredNetworks = [...(vpc.retiredNetworks ?? []), { name, watchUntil: watchUntil(tx) }];
      });
      tx.reconcile(NETWORKS, run.state.vpcId);
    });
  },
};

const removalSchema = inVpc.extend({ id: z.string(), uuid: z.string().optional(), aclListUuid: z.string().optional() });

/** A DeleteSubnet that got as far as deleting the tier is completed. */
const removingTier: Workflow<z.infer<typeof removalSchema>> = {
  name: 'remove-tier',
  schema: removalSchema,
  async undo({ state: { vpcId, id, uuid, aclListUuid } }, ctx) {
    if ((await ctx.cloud.list('listNetworks')).some((row) => row.id === uuid)) return;
    await ctx.transact(async (tx) => {
      await updateVpc(tx, vpcId, (vpc) => {
        vpc.subnets = vpc.subnets.filter((subnet) => subnet.id !== id);
        vpc.retiredNetworks = [...(vpc.retiredNetworks ?? []), { name: `ec2-${id}`, uuid, aclListUuid, watchUntil: 0 }];
      });
      tx.tags.forget(id);
      tx.reconcile(NETWORKS, vpcId);
    });
  },
};

const routerSchema = z.object({
  router: z.object({ vpcid: z.string().optional(), networkid: z.string().optional() }),
  keep: z.array(z.string()),
});

/** The Elastic IPs of a router that was deleted are reserved again. A router that is still there stays. */
const removingRouter: Workflow<z.infer<typeof routerSchema>> = {
  name: 'remove-router',
  schema: routerSchema,
  async finish(run, ctx) {
    const { router, keep } = run.state;
    const { networks, cloudVpcs } = await listNetworkRows(ctx);
    if (cloudVpcs.has(router.vpcid ?? '')) await run.job('delete', 'deleteVPC', { id: router.vpcid });
    if (networks.has(router.networkid ?? '')) await run.job('delete', 'deleteNetwork', { id: router.networkid });
    for (const uuid of keep) {
      const id = idFromUuid('eipalloc', uuid);
      await ctx.cloud.call('reserveIpAddress', { id: uuid }).catch((error: unknown) => noteRefusal(ctx, id, error));
      await ctx.transact((tx) => tx.tags.change(ELASTIC_IP_TAGS, { id, uuid }, []));
    }
  },
};

const returnSchema = z.object({ uuid: z.string(), operationId: z.string(), interfaceId: z.string() });

/** An automatic address that its interface has lost goes back, if nothing has been mapped to it since. */
async function returnIfUnused(
  { state: { uuid, operationId, interfaceId } }: Run<z.infer<typeof returnSchema>>,
  ctx: Context,
): Promise<void> {
  const nic = await ctx.records.get(interfaceRecords, interfaceId);
  if (nic?.addresses.some((address) => address.public?.uuid === uuid)) return;
  if ((await ctx.records.get(addressClaims, uuid))?.operationId !== operationId) return;
  const row = (await listOwnAddresses(ctx)).find(({ id }) => id === uuid);
  if (row && !row.isstaticnat && row.tags.length === 0) await releaseAddress(ctx, row);
  await ctx.transact(({ records }) => {
    records.remove(addressClaims, uuid);
  });
}

const returningAddress: Workflow<z.infer<typeof returnSchema>> = {
  name: 'return-address',
  schema: returnSchema,
  finish: returnIfUnused,
  undo: returnIfUnused,
};

const restoringOptions = handOver(
  'restore-dhcp-options',
  inVpc.extend({ attempted: dhcpSettingsSchema }),
  async ({ state }, tx) => {
    await updateVpc(tx, state.vpcId, (vpc) => (vpc.formerOptions ??= state.attempted));
    return state.vpcId;
  },
);

export const format0001Workflows: readonly Workflow[] = [
  justReconcile('restore-routers'),
  justReconcile('restore-tunnels'),
  justReconcile('create-nat-gateway'),
  justReconcile('delete-nat-gateway'),
  restoringOptions,
  buildingTier,
  removingTier,
  removingRouter,
  returningAddress,
];
