import type { Subnet } from '../../../../mappings/network-model.ts';
import { fromAclItem, ruleParams } from '../../../../mappings/router-rules.ts';
import type { Cloud } from '../../../cloudstack/cloud.ts';
import type { AclItem } from '../../../cloudstack/commands/network.ts';
import type { ListRun } from '../../../policy/plan/runs.ts';
import { ACL_REASON } from '../state/marks.ts';
import { isFinalRefusal } from '../state/refusals.ts';
import { networkNameOf } from '../state/topology.ts';
import { updateSubnet } from '../state/vpc-state.ts';
import { editItem, inParallel } from './acl-items.ts';
import { lookAgainAt, type RouterPass } from './pass.ts';
import type { OpenLedger } from './rule-ledger.ts';

// Replaces a tier's whole list: fills a new one, which no router has yet, and attaches it.

async function useList({ ctx, state }: RouterPass, subnet: Subnet, aclListUuid: string): Promise<void> {
  await ctx.transact((tx) => updateSubnet(tx, state.vpc.id, subnet.id, { aclListUuid }));
  subnet.aclListUuid = aclListUuid;
}

/** CloudStack keeps a list that someone has attached to something else. */
async function deleteList(cloud: Cloud, id: string | undefined): Promise<void> {
  await cloud.call('deleteNetworkACLList', { id }).catch((error: unknown) => {
    if (!isFinalRefusal(error)) throw error;
  });
}

async function copyItem(cloud: Cloud, aclid: string, row: AclItem): Promise<void> {
  const { id } = await cloud.call('createNetworkACL', {
    aclid,
    ...ruleParams(fromAclItem(row, '')),
    reason: row.reason,
  });
  const tags = row.tags?.map(({ key, value }) => ({ key, value })) ?? [];
  if (tags.length > 0) await cloud.call('createTags', { resourcetype: 'NetworkACL', resourceids: [id], tags });
}

/** `ours` holds the ids of the gateway's items, some of which have no mark. All others are copied to the new list. */
export async function swapList(
  pass: RouterPass,
  ledger: OpenLedger,
  subnet: Subnet,
  { result }: ListRun,
  ours: ReadonlySet<string>,
): Promise<void> {
  const { cloud, settings } = pass.ctx;
  const former = subnet.aclListUuid;
  const { swappingUntil } = ledger.now;
  await ledger.save({ swappingUntil: Date.now() + settings.operations.lostReplyMs });
  const naming = { name: networkNameOf(subnet), description: `EC2 rules for ${subnet.cidr}` };
  const { id: aclid } = await cloud.call('createNetworkACLList', { ...naming, vpcid: pass.state.vpc.cloud?.uuid });

  const copied = new Set<string>();
  const copyForeign = async (): Promise<void> => {
    for (const row of await cloud.list('listNetworkACLs', { aclid: former })) {
      if (row.reason === ACL_REASON || ours.has(row.id) || copied.has(row.id)) continue;
      await copyItem(cloud, aclid, row);
      copied.add(row.id);
    }
  };
  await inParallel(result, (rule) => editItem(cloud, aclid, { op: 'create', rule }));
  await copyForeign();
  await cloud.call('replaceNetworkACLList', { aclid, networkid: subnet.uuid });
  await useList(pass, subnet, aclid);
  // A user may have added one more meanwhile.
  await copyForeign();
  await deleteList(cloud, former);
  await ledger.save({ swappingUntil });
}

/** After a swap that was cut short, or a restore of the store: goes on with the list that the tier has. */
export async function settleLists(pass: RouterPass, ledger: OpenLedger): Promise<void> {
  const { ctx, rows, state } = pass;
  const { swappingUntil } = ledger.now;
  const tiers = pass.subnets.filter(({ kind }) => kind === 'tier');
  const attachedTo = ({ uuid = '' }: Subnet): string | undefined => rows.networks.get(uuid)?.aclid;
  if (swappingUntil === undefined && tiers.every((tier) => attachedTo(tier) === tier.aclListUuid)) return;

  const lists = await ctx.cloud.list('listNetworkACLLists', { vpcid: state.vpc.cloud?.uuid });
  for (const tier of tiers) {
    const own = lists.filter(({ id, name }) => id === tier.aclListUuid || name === networkNameOf(tier));
    const attached = own.find(({ id }) => id === attachedTo(tier));
    if (attached && attached.id !== tier.aclListUuid) await useList(pass, tier, attached.id);
    if (!own.some(({ id }) => id === tier.aclListUuid)) continue;
    for (const { id } of own) if (id !== tier.aclListUuid) await deleteList(ctx.cloud, id);
  }
  // Until then a call that got no reply may still land.
  if (swappingUntil !== undefined && swappingUntil > Date.now()) lookAgainAt(pass, swappingUntil);
  else await ledger.save({ swappingUntil: undefined });
}
