import { createHash } from 'node:crypto';
import { isRouted, type Subnet, type VpcState } from '../../../mappings/network-model.ts';
import type { CloudRule } from '../../../mappings/router-model.ts';
import {
  fromAclItem,
  fromEgressRule,
  fromFirewallRule,
  routerCommands,
  ruleParams,
} from '../../../mappings/router-rules.ts';
import type { PublicAddress } from '../../cloudstack/commands/network.ts';
import type { Params } from '../../cloudstack/commands/params.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import type { Existing, Step } from '../../policy/plan/step.ts';
import { planSteps } from '../../policy/steps.ts';
import { ledgers } from './records.ts';
import { aroundRouterStart } from './router-start.ts';

/** A public address mapped to a private one. */
export interface StaticNat {
  addressUuid: string;
  subnetId: string;
  networkUuid: string;
  vmUuid: string;
  ip: string;
}

export const staticNatsOf = ({ interfaces }: VpcState): StaticNat[] =>
  interfaces.flatMap(({ attachment, subnetId, networkUuid, addresses }) =>
    addresses.flatMap(({ ip, public: mapping }) =>
      mapping && attachment?.isPlugged && attachment.vmUuid !== undefined
        ? [{ addressUuid: mapping.uuid, subnetId, networkUuid, vmUuid: attachment.vmUuid, ip }]
        : [],
    ),
  );

const isInPlace = (nat: StaticNat, row: PublicAddress): boolean =>
  row.id === nat.addressUuid && row.virtualmachineid === nat.vmUuid && row.vmipaddress === nat.ip;

/** A rule's entry in the ledger. `parent` names the list, address or network that it belongs to. */
const fingerprint = (rule: CloudRule, parent: Params): string =>
  createHash('sha256')
    .update(JSON.stringify([parent, ruleParams(rule)]))
    .digest('base64url')
    .slice(0, 16);

async function readRules(ctx: Context, subnet: Subnet, nats: StaticNat[]): Promise<{ rule: Existing; mark: string }[]> {
  const found = (id: string, rule: CloudRule, parent: Params): { rule: Existing; mark: string } => ({
    rule: { ...rule, id },
    mark: fingerprint(rule, parent),
  });
  if (subnet.kind === 'tier') {
    const list = { aclid: subnet.aclListUuid };
    return (await ctx.cloud.list('listNetworkACLs', list)).map((row) =>
      found(row.id, fromAclItem(row, subnet.id), list),
    );
  }
  const network = { networkid: subnet.uuid };
  const [ingress, egress] = await Promise.all([
    ctx.cloud.list('listFirewallRules', network),
    ctx.cloud.list('listEgressFirewallRules', network),
  ]);
  const behind = (uuid?: string): string => nats.find(({ addressUuid }) => addressUuid === uuid)?.ip ?? '';
  return [
    ...ingress.map((row) =>
      found(row.id, fromFirewallRule(row, subnet.id, behind(row.ipaddressid)), { ipaddressid: row.ipaddressid }),
    ),
    ...egress.map((row) => found(row.id, fromEgressRule(row, subnet.id), network)),
  ];
}

function parentOf(rule: CloudRule, subnets: Subnet[], nats: StaticNat[]): Params {
  const subnet = subnets.find(({ id }) => id === rule.subnetId);
  if (rule.kind === 'acl') return { aclid: subnet?.aclListUuid };
  if (rule.kind === 'egress') return { networkid: subnet?.uuid };
  return { ipaddressid: nats.find(({ subnetId, ip }) => subnetId === rule.subnetId && ip === rule.ip)?.addressUuid };
}

async function takeStep({ cloud }: Context, step: Step, parent: Params): Promise<void> {
  const commands = routerCommands[step.rule.kind];
  if (step.op === 'create') await cloud.call(commands.create, { ...parent, ...ruleParams(step.rule) });
  else if (step.op === 'update') await cloud.call('updateNetworkACLItem', { id: step.id, ...ruleParams(step.rule) });
  else await cloud.call(commands.delete, { id: step.id });
}

/**
 * Brings a VPC's routers to `compiled`, from whatever state they are in. Public addresses are unmapped first and
 * mapped last, so that none leads to an instance under rules that were meant for another state.
 */
async function converge(ctx: Context, state: VpcState, compiled: CloudRule[], isInDoubt: boolean): Promise<void> {
  const { id } = state.vpc;
  const subnets = state.vpc.subnets.filter((subnet) => isRouted(subnet) && subnet.uuid !== undefined);
  const nats = staticNatsOf(state);
  const ledger = (await ctx.records.get(ledgers, id)) ?? { id, rules: [], addressUuids: [] };
  const addressUuids = [...new Set([...ledger.addressUuids, ...nats.map(({ addressUuid }) => addressUuid)])];

  const addresses = await ctx.cloud.listByIds('listPublicIpAddresses', addressUuids);
  for (const row of addresses.filter((each) => each.isstaticnat && !nats.some((nat) => isInPlace(nat, each)))) {
    await ctx.cloud.call('disableStaticNat', { ipaddressid: row.id });
  }
  // An address that was released in CloudStack can carry neither a NAT nor a rule.
  const held = nats.filter(({ addressUuid }) => addresses.some((row) => row.id === addressUuid));

  const made = new Set(ledger.rules);
  const found = (await Promise.all(subnets.map((subnet) => readRules(ctx, subnet, held)))).flat();
  const ours = found.filter(({ mark }) => made.has(mark));
  const wanted = compiled.filter((rule) => rule.kind !== 'firewall' || parentOf(rule, subnets, held).ipaddressid);
  const steps = planSteps(
    ours.map(({ rule }) => rule),
    wanted,
  ).map((step) => ({ step, parent: parentOf(step.rule, subnets, held) }));

  const coming = steps
    .filter(({ step }) => step.op !== 'delete')
    .map(({ step, parent }) => fingerprint(step.rule, parent));
  // While an earlier write may yet land, nothing is struck from the ledger, or it would pass for someone else's.
  await ctx.records.put(ledgers, {
    id,
    rules: [...new Set([...(isInDoubt ? ledger.rules : ours.map(({ mark }) => mark)), ...coming])],
    addressUuids: isInDoubt ? addressUuids : held.map(({ addressUuid }) => addressUuid),
  });
  for (const { step, parent } of steps) await takeStep(ctx, step, parent);

  for (const nat of held.filter((each) => !addresses.some((row) => isInPlace(each, row)))) {
    const target = { virtualmachineid: nat.vmUuid, networkid: nat.networkUuid, vmguestip: nat.ip };
    await ctx.cloud.call('enableStaticNat', { ipaddressid: nat.addressUuid, ...target });
  }
}

export function applyToRouters(
  ctx: Context,
  state: VpcState,
  compiled: CloudRule[],
  isInDoubt: boolean,
): Promise<void> {
  const networkUuids = state.vpc.subnets.filter(isRouted).flatMap(({ uuid }) => uuid ?? []);
  const apply = (): Promise<void> => converge(ctx, state, compiled, isInDoubt);
  return aroundRouterStart(ctx, networkUuids, () =>
    apply().catch((error: unknown) => {
      // An earlier write that lands late makes CloudStack refuse the same step from us.
      if (isInDoubt && isRefusal(error)) return apply();
      throw error;
    }),
  );
}
