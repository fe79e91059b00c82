import { isolatedEntries, tierEntries } from '../../../../mappings/existing-acls.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import type { AclEntry } from '../../../../mappings/network-intent.ts';
import type { AclItem, CloudNetwork, FirewallRule } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';

type EntriesByNetwork = [uuid: string, entries: AclEntry[]][];

async function ofTiers({ cloud }: Context, tiers: CloudNetwork[]): Promise<EntriesByNetwork> {
  if (tiers.length === 0) return [];
  const [own, lists] = await Promise.all([cloud.list('listNetworkACLs'), cloud.list('listNetworkACLLists')]);
  // The cloud's few shared lists, such as default_allow, have to be asked for by id.
  const shared = lists.filter(({ id, vpcid }) => !vpcid && tiers.some(({ aclid }) => aclid === id));
  const borrowed = await Promise.all(shared.map(({ id }) => cloud.list('listNetworkACLs', { aclid: id })));
  const items = new Map<string, AclItem>([...own, ...borrowed.flat()].map((item) => [item.id, item]));
  const byList = groupBy(items.values(), ({ aclid }) => aclid);
  return tiers.map(({ id, aclid = '' }) => [id, tierEntries(byList.get(aclid) ?? [])]);
}

async function ofIsolated({ cloud }: Context, networks: CloudNetwork[]): Promise<EntriesByNetwork> {
  if (networks.length === 0) return [];
  const byNetwork = (rules: readonly FirewallRule[]): Map<string, FirewallRule[]> =>
    groupBy(rules, ({ networkid }) => networkid);
  const [ingress, egress] = await Promise.all([
    cloud.list('listFirewallRules').then(byNetwork),
    cloud.list('listEgressFirewallRules').then(byNetwork),
  ]);
  return networks.map(({ id, egressdefaultpolicy = false }) => [
    id,
    isolatedEntries(ingress.get(id) ?? [], egress.get(id) ?? [], egressdefaultpolicy),
  ]);
}

/** What the routers of these networks enforce, by network. One that filters nothing is left out. */
export async function readExistingEntries(ctx: Context, networks: CloudNetwork[]): Promise<Map<string, AclEntry[]>> {
  const tiers = networks.filter(({ vpcid }) => vpcid);
  const isolated = networks.filter(({ vpcid, service }) => !vpcid && service.some(({ name }) => name === 'Firewall'));
  return new Map((await Promise.all([ofTiers(ctx, tiers), ofIsolated(ctx, isolated)])).flat());
}
