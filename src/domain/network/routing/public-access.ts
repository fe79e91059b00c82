import type { VpcBlockPublicAccessExclusion } from '@aws-sdk/client-ec2';
import { refusalOf } from '../../../../mappings/differences/difference.ts';
import { networkRefusals } from '../../../../mappings/differences/network-refusals.ts';
import { isRouted, type Interface, type PublicAccessBlock } from '../../../../mappings/network-model.ts';
import { exclusionFilters, toExclusionView } from '../../../../mappings/public-access.ts';
import type { Context } from '../../../engine/context.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import type { Change } from '../../../engine/transaction.ts';
import { listInterfaces } from '../interfaces/interfaces.ts';
import { storePublicAccess, type PublicAccessRecord } from '../state/public-access.ts';
import { interfaceRecords, ROUTERS, vpcRecords } from '../state/records.ts';

export const publicAccessExclusions: ResourceKind<Resource<VpcBlockPublicAccessExclusion> & { vpcId: string }> = {
  type: 'vpc-block-public-access-exclusion',
  prefix: 'vpcbpa-exclude',
  noun: 'exclusion ID',
  notFound: 'InvalidVpcBlockPublicAccessExclusionId.NotFound',
  malformed: 'InvalidVpcBlockPublicAccessExclusionId.Malformed',
  filters: exclusionFilters,
  async fetch({ records, caller, settings }) {
    return (await records.list(vpcRecords)).flatMap(({ id: vpcId, publicAccessExclusions: exclusions = [] }) =>
      exclusions.map((each) => ({
        id: each.id,
        vpcId,
        view: toExclusionView(each, caller.accountId, settings.region),
      })),
    );
  },
};

/** Reads which instances no router of ours can block. The result refuses inside a transaction, where more may have come. */
async function loadUnblockableCheck(ctx: Context): Promise<Change<void>> {
  const unrouted = async ({ records }: Pick<Context, 'records'>): Promise<Interface[]> =>
    (await records.list(interfaceRecords)).filter((nic) => !nic.isRouted);
  // An older record counts only if its VM is listed.
  const older = new Set((await unrouted(ctx)).filter(({ attachment }) => attachment?.vmUuid).map(({ id }) => id));
  const listed = (await listInterfaces(ctx)).map(({ nic }) => nic).filter((nic) => !nic.isRouted);
  return async (tx) => {
    const nic = listed[0] ?? (await unrouted(tx)).find(({ id }) => !older.has(id));
    if (nic)
      throw refusalOf(networkRefusals.unblockableNetwork, `${nic.subnetId} is such a network, and has ${nic.id}.`);
  };
}

/** Sets the account's block, and waits a while for all its routers. */
export async function blockPublicAccess<T>(
  ctx: Context,
  mode: PublicAccessBlock,
  toAnswer: (record: PublicAccessRecord) => T,
): Promise<T> {
  const refuseUnblockable = mode === 'off' ? undefined : await loadUnblockableCheck(ctx);
  return ctx.commit(async (tx) => {
    await refuseUnblockable?.(tx);
    for (const { id, subnets } of await tx.records.list(vpcRecords)) {
      if (subnets.some((subnet) => isRouted(subnet) && subnet.uuid)) tx.reconcile(ROUTERS, id, 'in-force');
    }
    return toAnswer(storePublicAccess(tx, mode));
  });
}
