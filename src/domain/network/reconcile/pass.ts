import { groupBy } from '../../../../mappings/group-by.ts';
import type { Interface, PrivateAddress, Subnet, VpcState } from '../../../../mappings/network-model.ts';
import type { CloudNetwork, PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';
import { listOwnAddresses } from '../addresses/public-addresses.ts';
import { isFinalRefusal } from '../state/refusals.ts';
import { staticNatsOf, type WantedNat } from '../state/static-nats.ts';
import type { VpcRows } from '../state/vpc-state.ts';

/** What one pass over a VPC's routers works from. */
export interface RouterPass {
  ctx: Context;
  state: VpcState;
  /** Those that `state` asks for. */
  nats: readonly WantedNat[];
  rows: VpcRows;
  /** The account's public addresses. A step that changes them lists them again. */
  addresses: readonly PublicAddress[];
  /** The pass began with static NATs that came from the records. */
  assumesNats: boolean;
  /** Some free addresses of the VPC's zone, listed beside the rest for the first interface that awaits one. */
  freeSample: readonly PublicAddress[] | undefined;
  /** The subnets whose router can take changes now. */
  subnets: Subnet[];
  /** The earliest time at which a step wants to look again. */
  againAt: number;
}

export async function relistAddresses(pass: RouterPass): Promise<void> {
  pass.addresses = await listOwnAddresses(pass.ctx);
}

/** Notes in the pass's state what a step has recorded about private addresses. */
export function setMappings(pass: RouterPass, changes: readonly (PrivateAddress & { nic: Interface })[]): void {
  const byInterface = groupBy(changes, ({ nic }) => nic.id);
  pass.state.interfaces = pass.state.interfaces.map((nic) => {
    const own = byInterface.get(nic.id);
    if (!own) return nic;
    const latest = (address: PrivateAddress) => (own.find(({ ip }) => ip === address.ip) ?? address).public;
    return { ...nic, addresses: nic.addresses.map((address) => ({ ip: address.ip, public: latest(address) })) };
  });
  pass.nats = staticNatsOf(pass.state.interfaces);
}

export function lookAgainAt(pass: RouterPass, time: number): void {
  pass.againAt = Math.min(pass.againAt, time);
}

export const isBooting = ({ state }: CloudNetwork): boolean => state === 'Implementing';

/**
 * Takes a step that CloudStack may refuse for good. A refusal counts only if it comes twice, and no router has begun
 * to boot: CloudStack also refuses what is done already, and everything while a router boots.
 */
export async function unlessRefused(
  pass: RouterPass,
  step: () => Promise<void>,
  onRefusal: (error: unknown) => Promise<void>,
): Promise<void> {
  try {
    await step().catch(async (error: unknown) => {
      if (!isFinalRefusal(error)) throw error;
      await relistAddresses(pass);
      await step();
    });
  } catch (error) {
    if (!isFinalRefusal(error)) throw error;
    const now = await pass.ctx.cloud.listByIds(
      'listNetworks',
      pass.subnets.flatMap(({ uuid }) => uuid ?? []),
    );
    if (now.some(({ id, state }) => state !== pass.rows.networks.get(id)?.state))
      throw tryAgain('A router is starting.');
    await onRefusal(error);
  }
}
