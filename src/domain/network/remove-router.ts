import { idFromUuid } from '../../../mappings/ids.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import type { Workflow } from '../../engine/workers.ts';
import { releaseClaimed } from './address-claims.ts';
import { isOnRouter, listOwnAddresses, type Router } from './public-addresses.ts';
import { addressClaims } from './records.ts';

interface Removal {
  router: Router;
  /** Elastic IPs that are bound to the router, and that CloudStack frees along with it. */
  keep: string[];
}

const addressKind = { type: 'elastic-ip', cloudTagType: 'PublicIpAddress' } as const;

async function exists({ cloud }: Context, router: Router): Promise<boolean> {
  const [rows, uuid] =
    'vpcid' in router
      ? [await cloud.list('listVPCs'), router.vpcid]
      : [await cloud.list('listNetworks'), router.networkid];
  return rows.some(({ id }) => id === uuid);
}

export const removingRouter: Workflow<Removal> = {
  name: 'remove-router',
  async finish(op, ctx) {
    const { router, keep } = op.state;
    if (await exists(ctx, router)) {
      await ('vpcid' in router
        ? op.job('delete', 'deleteVPC', { id: router.vpcid })
        : op.job('delete', 'deleteNetwork', { id: router.networkid }));
    }
    for (const uuid of keep) {
      const id = idFromUuid('eipalloc', uuid);
      try {
        await ctx.cloud.call('reserveIpAddress', { id: uuid });
        await ctx.tags.change(addressKind, { id, uuid }, []);
      } catch (error) {
        if (!isRefusal(error)) throw error;
        ctx.log.warn({ address: id, reason: error.text }, 'an Elastic IP was lost with its VPC');
        await ctx.tags.forget(id);
      }
    }
  },
};

/** Deletes a CloudStack VPC or isolated network, and takes back the Elastic IPs that were bound to it. */
export async function removeRouter(ctx: Context, router: Router): Promise<void> {
  const claims = await ctx.records.list(addressClaims);
  const bound = (await listOwnAddresses(ctx)).filter((row) => isOnRouter(row, router) && !row.issourcenat);
  const elastic = bound.filter(({ id }) => !claims.some((claim) => claim.id === id));
  for (const { id, tags } of elastic) {
    // CloudStack drops the tags of an address that it frees.
    await ctx.tags.change(
      addressKind,
      { id: idFromUuid('eipalloc', id) },
      tags.map(({ key, value }) => ({ key, value })),
    );
  }
  await ctx.workflows.run(removingRouter, { state: { router, keep: elastic.map(({ id }) => id) } });
  for (const claim of claims) if (bound.some(({ id }) => id === claim.id)) await releaseClaimed(ctx, claim);
}
