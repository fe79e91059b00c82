import { createHash } from 'node:crypto';
import type { Subnet } from '../../../../mappings/network-model.ts';
import type { CloudRule } from '../../../../mappings/router-model.ts';
import { fromAclItem, fromEgressRule, fromFirewallRule, ruleParams } from '../../../../mappings/router-rules.ts';
import type { FirewallRule } from '../../../cloudstack/commands/network.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { Existing } from '../../../policy/plan/step.ts';
import { ACL_REASON, markedGroupsOf } from '../marks.ts';
import { staticNatsOf } from '../static-nats.ts';
import type { RouterPass } from './pass.ts';

/** A rule that is on a router. */
export interface FoundRule {
  rule: Existing;
  fingerprint: string;
  /** The mark of one that the gateway made: for a firewall or egress rule, the groups that it came from. */
  mark: string | undefined;
  /** CloudStack could not get its create or delete to the router, which may or may not have it. */
  isRevoked: boolean;
}

/** A rule's entry in the ledger. `parent` names the list, address or network that it belongs to. */
export const fingerprintOf = (rule: CloudRule, parent: Params): string =>
  createHash('sha256')
    .update(JSON.stringify([parent, ruleParams(rule)]))
    .digest('base64url')
    .slice(0, 16);

async function readTier({ ctx, rows }: RouterPass, subnet: Subnet): Promise<FoundRule[]> {
  const list = { aclid: subnet.aclListUuid };
  if (rows.networks.get(subnet.uuid ?? '')?.aclid !== list.aclid) {
    ctx.reportDrift(
      'acl-list',
      subnet.id,
      "the subnet's tier was given another ACL list in CloudStack, so its groups are not in force",
    );
  }
  return (await ctx.cloud.list('listNetworkACLs', list)).map((row) => {
    const rule = fromAclItem(row, subnet.id);
    const mark = row.reason === ACL_REASON ? ACL_REASON : undefined;
    return { rule: { ...rule, id: row.id }, fingerprint: fingerprintOf(rule, list), mark, isRevoked: false };
  });
}

async function readIsolated({ ctx, state, addresses }: RouterPass, subnet: Subnet): Promise<FoundRule[]> {
  const network = { networkid: subnet.uuid };
  const [ingress, egress] = await Promise.all([
    ctx.cloud.list('listFirewallRules', network),
    ctx.cloud.list('listEgressFirewallRules', network),
  ]);
  const nats = staticNatsOf(state.interfaces);
  const behind = (uuid?: string): string =>
    nats.find(({ addressUuid }) => addressUuid === uuid)?.ip ??
    addresses.find(({ id }) => id === uuid)?.vmipaddress ??
    '';
  const found = (row: FirewallRule, rule: CloudRule, parent: Params): FoundRule => ({
    rule: { ...rule, id: row.id },
    fingerprint: fingerprintOf(rule, parent),
    mark: markedGroupsOf(row),
    isRevoked: row.state === 'Revoke',
  });
  return [
    ...ingress.map((row) =>
      found(row, fromFirewallRule(row, subnet.id, behind(row.ipaddressid)), { ipaddressid: row.ipaddressid }),
    ),
    ...egress.map((row) => found(row, fromEgressRule(row, subnet.id), network)),
  ];
}

export async function readRules(pass: RouterPass): Promise<FoundRule[]> {
  const read = (subnet: Subnet): Promise<FoundRule[]> =>
    (subnet.kind === 'tier' ? readTier : readIsolated)(pass, subnet);
  return (await Promise.all(pass.subnets.map(read))).flat();
}

/** The private address that a firewall or egress rule is for. */
export function localAddressOf(rule: CloudRule): string | undefined {
  if (rule.kind === 'acl') return undefined;
  return rule.kind === 'egress' ? rule.sources[0]?.replace(/\/32$/, '') : rule.ip;
}
