import { createHash } from 'node:crypto';
import type { Subnet } from '../../../../mappings/network-model.ts';
import type { CloudRule } from '../../../../mappings/router-model.ts';
import {
  fromAclItem,
  fromEgressRule,
  fromFirewallRule,
  fromForwardingRule,
  natRule,
  ruleParams,
  type Behind,
} from '../../../../mappings/router-rules.ts';
import type { FirewallRule, ForwardingRule } from '../../../cloudstack/commands/network.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { Existing } from '../../../policy/plan/step.ts';
import { hasAddressFirewall } from '../state/intent.ts';
import { ACL_REASON, markedGroupsOf } from '../state/marks.ts';
import type { RouterPass } from './pass.ts';

/** A rule that is on a router. */
export interface FoundRule {
  rule: Existing;
  fingerprint: string;
  /** The mark of one that the gateway made: for any but an ACL item, the groups that it came from. */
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

function foundOf(row: FirewallRule | ForwardingRule, rule: CloudRule, parent: Params): FoundRule {
  const isRevoked = row.state === 'Revoke' || row.state === 'Deleting';
  return {
    rule: { ...rule, id: row.id },
    fingerprint: fingerprintOf(rule, parent),
    mark: markedGroupsOf(row),
    isRevoked,
  };
}

interface Target {
  networkid?: string | undefined;
  virtualmachineid?: string | undefined;
  vmguestip?: string | undefined;
}

/** Tells where a public address leads: by a forwarding rule's own target, its static NAT, or else what is wanted. */
export type Locate = (addressUuid: string | undefined, target?: Target) => Behind;

export function locatorOf({ nats, addresses, subnets }: RouterPass): Locate {
  const wanted = new Map(nats.map((nat) => [nat.addressUuid, nat]));
  const rows = new Map(addresses.map((row) => [row.id, row]));
  return (addressUuid = '', target = {}) => {
    const [nat, row] = [wanted.get(addressUuid), rows.get(addressUuid)];
    const { networkid = row?.associatednetworkid, virtualmachineid: vmUuid = row?.virtualmachineid } = target;
    const ip = target.vmguestip ?? row?.vmipaddress;
    if (nat && (ip === undefined || (ip === nat.ip && vmUuid === nat.vmUuid)))
      return { subnetId: nat.nic.subnetId, ip: nat.ip };
    return {
      subnetId: subnets.find(({ uuid }) => uuid === networkid)?.id ?? '',
      ip: ip ?? '',
      formerAddress: addressUuid,
    };
  };
}

async function readTier({ ctx, rows }: RouterPass, subnet: Subnet): Promise<FoundRule[]> {
  const list = { aclid: subnet.aclListUuid };
  if (rows.networks.get(subnet.uuid ?? '')?.aclid !== list.aclid) {
    const problem = "the subnet's tier was given another ACL list in CloudStack, so its groups are not in force";
    ctx.reportDrift('acl-list', subnet.id, problem);
  }
  return (await ctx.cloud.list('listNetworkACLs', list)).map((row) => {
    const rule = fromAclItem(row, subnet.id);
    const mark = row.reason === ACL_REASON ? ACL_REASON : undefined;
    return {
      rule: { ...rule, id: row.id },
      fingerprint: mark ? '' : fingerprintOf(rule, list),
      mark,
      isRevoked: false,
    };
  });
}

const firewallRuleOf = (row: FirewallRule, locate: Locate): FoundRule =>
  foundOf(row, fromFirewallRule(row, locate(row.ipaddressid, row)), { ipaddressid: row.ipaddressid });

async function readIsolated({ ctx }: RouterPass, subnet: Subnet, locate: Locate): Promise<FoundRule[]> {
  const network = { networkid: subnet.uuid };
  const [ingress, egress] = await Promise.all([
    ctx.cloud.list('listFirewallRules', network),
    ctx.cloud.list('listEgressFirewallRules', network),
  ]);
  return [
    ...ingress.map((row) => firewallRuleOf(row, locate)),
    ...egress.map((row) => foundOf(row, fromEgressRule(row, subnet.id), network)),
  ];
}

/** The firewall and forwarding rules on a VPC's public addresses. Each kind is listed only if there can be any. */
async function readVpcAddresses({ ctx, state, rows, addresses }: RouterPass, locate: Locate): Promise<FoundRule[]> {
  const own = addresses.filter(({ vpcid }) => vpcid !== undefined && vpcid === state.vpc.cloud?.uuid);
  const uuids = new Set<string | undefined>(own.map(({ id }) => id));
  const mayForward = own.some((row) => !row.isstaticnat && !row.issourcenat && row.associatednetworkid !== undefined);
  const [firewall, forwarding] = await Promise.all([
    hasAddressFirewall(state.vpc, rows) ? ctx.cloud.list('listFirewallRules') : [],
    mayForward ? ctx.cloud.list('listPortForwardingRules') : [],
  ]);
  return [
    ...firewall.filter((row) => uuids.has(row.ipaddressid)).map((row) => firewallRuleOf(row, locate)),
    ...forwarding
      .filter((row) => uuids.has(row.ipaddressid))
      .map((row) =>
        foundOf(row, fromForwardingRule(row, locate(row.ipaddressid, row)), { ipaddressid: row.ipaddressid }),
      ),
  ];
}

export async function readRules(pass: RouterPass, locate: Locate): Promise<FoundRule[]> {
  const read = (subnet: Subnet) =>
    subnet.kind === 'tier' ? readTier(pass, subnet) : readIsolated(pass, subnet, locate);
  return (await Promise.all([...pass.subnets.map(read), readVpcAddresses(pass, locate)])).flat();
}

/** The static NATs that are as the records want them, and those on the addresses in `leaving`. */
export function natsInPlace(pass: RouterPass, locate: Locate, leaving: readonly string[]): Existing[] {
  const isBehindFirewall = pass.state.vpc.origin === 'default' || hasAddressFirewall(pass.state.vpc, pass.rows);
  return pass.addresses
    .filter(({ isstaticnat }) => isstaticnat)
    .map(({ id }) => Object.assign(natRule(locate(id), isBehindFirewall), { id }))
    .filter(({ id, subnetId, formerAddress }) =>
      formerAddress === undefined ? pass.subnets.some((subnet) => subnet.id === subnetId) : leaving.includes(id),
    );
}

/** The private address that a rule is for. An ACL item is for the whole tier. */
export function localAddressOf(rule: CloudRule): string | undefined {
  if (rule.kind === 'acl') return undefined;
  return rule.kind === 'egress' ? rule.sources[0]?.replace(/\/32$/, '') : rule.ip;
}
