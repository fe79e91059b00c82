import { isIPv4 } from 'node:net';
import type { Call } from '../api/call.ts';
import { invalid, printed, UncaughtError } from '../api/errors.ts';
import type { Network } from '../model/machines.ts';
import type { Vpc } from '../model/routed.ts';
import { bounds, contains, isPrivate, overlap, prefixOf, subnetOf, toNumber } from '../state/cidr.ts';
import type { Cloud } from '../state/cloud.ts';

type Subnet = NonNullable<Network['subnet']>;

/** The zone's guest CIDR, which an isolated network gets unless it names another. */
export const DEFAULT_SUBNET = subnetOf('10.1.1.1', '255.255.255.0');

export const tiersOf = (cloud: Cloud, vpc: Vpc): Network[] => cloud.networks.where((tier) => tier.vpc === vpc);

export const isGuestRange = (cloud: Cloud, cidr: string): boolean =>
  isPrivate(cidr) || (cloud.atLeast('4.20') && cloud.enabled('allow.non.rfc1918.compliant.ips'));

export function subnetAskedFor(call: Call): Subnet | undefined {
  const gateway = call.text('gateway');
  const netmask = call.text('netmask');
  if (gateway === undefined || netmask === undefined) return undefined;
  if (!isIPv4(gateway)) throw invalid('Invalid gateway');
  const prefix = prefixOf(netmask);
  if (!isIPv4(netmask) || toNumber(netmask) !== 2 ** 32 - 2 ** (32 - prefix)) throw invalid('Invalid netmask');
  const subnet = subnetOf(gateway, netmask);
  if (Object.values(bounds(subnet.cidr)).includes(toNumber(gateway))) {
    throw invalid('Invalid gateway IP provided. Either the IP is broadcast or network IP.');
  }
  const limit = call.cloud.amount('network.guest.cidr.limit');
  if (prefix < limit && !call.isAdmin) throw invalid(`Cidr size can't be less than ${limit}`);
  if (!isGuestRange(call.cloud, subnet.cidr))
    throw invalid(`Virtual Guest Cidr ${subnet.cidr} is not RFC 1918 or 6598 compliant`);
  return subnet;
}

export function checkTierFits(cloud: Cloud, vpc: Vpc, subnet?: Subnet): void {
  if (!subnet) throw invalid('Gateway/netmask are required when create network for VPC');
  const tiers = tiersOf(cloud, vpc);
  const limit = cloud.amount('vpc.max.networks', vpc.owner);
  if (tiers.length >= limit) throw new UncaughtError(`Number of networks per VPC cannot surpass [${limit}].`);
  if (!contains(vpc.cidr, subnet.cidr)) {
    throw invalid(`Network cidr ${subnet.cidr} is not within vpc ${printed('VPC', vpc)} cidr`);
  }
  const crossed = tiers.find((tier) => tier.subnet && overlap(tier.subnet.cidr, subnet.cidr));
  if (crossed) {
    throw invalid(
      `Network cidr ${subnet.cidr} crosses other network cidr ${printed('Network', crossed)} belonging to the same vpc ${printed('VPC', vpc)}`,
    );
  }
}
