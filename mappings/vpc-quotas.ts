import { groupBy } from './group-by.ts';
import type { VpcState } from './network-model.ts';
import { checkQuota, type QuotaName, type Quotas } from './quotas.ts';

/** Each entry of a prefix list counts as a rule or a route. */
const weightOf = (cidrs: readonly string[] | undefined): number => Math.max(cidrs?.length ?? 1, 1);

const sum = (numbers: number[]): number => numbers.reduce((total, each) => total + each, 0);

/** The counts that quotas bound, each under the id of what holds them. */
function* countsOf({ vpc, groups, interfaces }: VpcState): Generator<[QuotaName, holder: string, count: number]> {
  yield ['ranges', vpc.id, 1 + (vpc.secondaryCidrs?.length ?? 0) + (vpc.ipv6Cidrs?.length ?? 0)];
  yield ['subnets', vpc.id, vpc.subnets.length];
  yield ['routeTables', vpc.id, vpc.routeTables.length];
  yield ['networkAcls', vpc.id, vpc.acls.length];
  yield ['natGateways', vpc.id, vpc.natGateways?.length ?? 0];
  yield ['networkInterfaces', vpc.id, interfaces.length];
  for (const { id, routes } of vpc.routeTables) yield ['routes', id, sum(routes.map(({ cidrs }) => weightOf(cidrs)))];
  for (const { id, entries } of vpc.acls) {
    for (const [direction, alike] of groupBy(entries, (entry) => entry.direction)) {
      yield ['networkAclEntries', `${id} ${direction}`, alike.length];
    }
  }
  for (const { id, rules } of groups) {
    yield ['securityGroupRules', id, sum(rules.map(({ peer }) => weightOf('cidrs' in peer ? peer.cidrs : undefined)))];
  }
}

export function checkVpcQuotas(quotas: Quotas, before: VpcState, after: VpcState): void {
  const earlier = new Map(Array.from(countsOf(before), ([name, holder, count]) => [`${name} ${holder}`, count]));
  for (const [name, holder, count] of countsOf(after))
    checkQuota(quotas, name, earlier.get(`${name} ${holder}`) ?? 0, count);
}
