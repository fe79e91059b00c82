import { ApiError } from '../api/errors.ts';
import type { Zone } from '../model/catalog.ts';
import type { Network, PublicAddress } from '../model/machines.ts';
import type { Vpc } from '../model/routed.ts';
import type { Account } from '../model/rows.ts';
import type { ForwardingRule } from '../model/rules.ts';
import type { Cloud } from '../state/cloud.ts';
import { timestamp } from '../state/table.ts';
import { hasRoom } from './quotas.ts';

/** What an address is bound to: a VPC, or an isolated network outside any. */
export type Router = Vpc | Network;

export const addressesOf = (cloud: Cloud, router: Router): PublicAddress[] =>
  cloud.publicAddresses.where(({ vpc, network }) => (vpc ?? network) === router);

export const sourceNatOf = (cloud: Cloud, router: Router): PublicAddress | undefined =>
  addressesOf(cloud, router).find(({ sourceNat }) => sourceNat);

export function holdAddress(cloud: Cloud, address: PublicAddress, owner: Account, state: PublicAddress['state']): void {
  if (!hasRoom(cloud, owner, 'public_ip', 1)) {
    throw new ApiError(532, `Maximum number of public IP addresses for account: ${owner.name} has been exceeded.`);
  }
  Object.assign(address, { owner, state, allocated: timestamp() });
}

/** Any free address, or the `wanted` one if it is free or reserved by `owner`. */
export function acquireAddress(cloud: Cloud, owner: Account, zone: Zone, wanted?: string): PublicAddress {
  const address = cloud.publicAddresses.find((candidate) => {
    if (candidate.zone !== zone || candidate.address !== (wanted ?? candidate.address)) return false;
    return candidate.state === 'Free' || (!!wanted && candidate.state === 'Reserved' && candidate.owner === owner);
  });
  if (!address) throw new ApiError(533, 'Insufficient address capacity');
  if (address.state === 'Free') holdAddress(cloud, address, owner, 'Allocating');
  return address;
}

/** The first address of a router becomes its source NAT, whatever it was meant for. */
export function bindAddress(cloud: Cloud, address: PublicAddress, router: Router): void {
  address.sourceNat = !sourceNatOf(cloud, router);
  // 4.18.0 forgets the state of a reserved address, so no router is ever given it.
  if (address.state !== 'Reserved' || cloud.atLeast('4.18.1')) address.state = 'Allocated';
  if ('cidr' in router) address.vpc = router;
  else address.network = router;
}

export function ensureSourceNat(cloud: Cloud, router: Router, wanted?: string): void {
  if (!sourceNatOf(cloud, router)) bindAddress(cloud, acquireAddress(cloud, router.owner, router.zone, wanted), router);
}

export const isForwarded = (cloud: Cloud, address: PublicAddress): boolean =>
  !!cloud.forwardingRules.find((rule) => rule.address === address && !rule.revoked);

/** A VPC's address leaves its tier with its last rule. */
export function removeForwarding(cloud: Cloud, rule: ForwardingRule): void {
  const { address, opening } = rule;
  cloud.forwardingRules.remove(rule);
  if (opening) cloud.firewallRules.remove(opening);
  if (address.vpc && !address.staticNat && !isForwarded(cloud, address)) address.network = undefined;
}

/** Takes the address's rules with it. */
export function dropStaticNat(cloud: Cloud, address: PublicAddress): void {
  const vm = address.staticNat?.vm;
  if (vm) vm.publicAddresses = vm.publicAddresses.filter((other) => other !== address);
  address.staticNat = undefined;
  if (address.vpc) address.network = undefined;
  cloud.firewallRules.removeWhere((rule) => rule.address === address);
  cloud.forwardingRules.removeWhere((rule) => rule.address === address);
}

/** The address keeps its UUID for the next holder, and its tags too. Only disassociating a bound one removes those. */
export function releaseAddress(cloud: Cloud, address: PublicAddress): void {
  dropStaticNat(cloud, address);
  const unbound = { allocated: undefined, network: undefined, vpc: undefined, sourceNat: false };
  Object.assign(address, { owner: cloud.system, state: 'Free', ...unbound } satisfies Partial<PublicAddress>);
}
