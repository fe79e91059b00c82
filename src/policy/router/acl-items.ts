/**
 * The router reloads a list by adding the new rules behind the old and deleting the old from the top. A deny that
 * stands ahead of an allow is lifted meanwhile, so these lists have none.
 */
import type { Direction } from '../../../mappings/network-intent.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import { ANYWHERE, joinCidrs, type Match } from './matches.ts';

/** Lower numbers are left to the items that a user adds in CloudStack. */
export const FIRST_NUMBER = 100_000;
const FINAL_DENY_NUMBER = 900_001;

/**
 * The router expands an item into one iptables rule per CIDR but counts it as one, and inserts the next item among
 * them. That would hide CIDRs behind a final deny, so egress items hold one each. Ingress ends in the router's own
 * drop, which no item can pass, so there one item holds all the CIDRs of a port, and one update changes them all.
 */
export function aclItems(subnetId: string, matches: Record<Direction, Match[]>): AclRule[] {
  const allows = [
    ...joinCidrs(matches.ingress).map((match) => ({ ...match, direction: 'ingress' as const })),
    ...matches.egress.map((match) => ({ ...match, direction: 'egress' as const })),
  ];
  return [
    ...allows.map((allow, i): AclRule => ({
      kind: 'acl',
      subnetId,
      number: FIRST_NUMBER + i,
      action: 'allow',
      ...allow,
    })),
    finalDeny(subnetId),
  ];
}

/** Never removed: without it the router lets all egress through. */
export function finalDeny(subnetId: string): AclRule {
  const number = FINAL_DENY_NUMBER;
  return { kind: 'acl', subnetId, direction: 'egress', number, action: 'deny', protocol: 'all', cidrs: [ANYWHERE] };
}
