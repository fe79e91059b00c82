import { groupBy } from '../../../mappings/group-by.ts';
import type { AddressRule, NatRule } from '../../../mappings/router-model.ts';
import { ANYWHERE, packetsOf } from '../router/matches.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { planFirewalls } from './firewalls.ts';
import type { Existing, Step } from './step.ts';

/** The steps for public addresses, on either side of the changes to the tiers' lists. */
export interface AddressPlan {
  /** After these, an address lets through only what it does in both the old and the new state. */
  closing: Step[];
  opening: Step[];
  /** By subnet: what its list may admit during `closing`. */
  limits: { subnetId: string; limit: Packets }[];
}

const addressOf = ({ subnetId, ip, formerAddress }: AddressRule): string => formerAddress ?? `${subnetId} ${ip}`;
const isNat = <T extends AddressRule>(rule: T): rule is T & NatRule => rule.kind === 'nat';

export function planAddresses(
  current: Existing<AddressRule>[],
  asked: AddressRule[],
  foreign: AddressRule[],
): AddressPlan {
  const wanted = besideForeignForwarding(asked, foreign);
  const [before, after] = [groupBy(current, addressOf), groupBy(wanted, addressOf)];
  const unmapped = current.filter(isNat).filter((nat) => !after.get(addressOf(nat))?.some(isNat));
  const mapped = wanted.filter(isNat).filter((nat) => !before.get(addressOf(nat))?.some(isNat));

  // CloudStack deletes an address's firewall rules with its static NAT.
  const gone = new Set(unmapped.map(addressOf));
  const steps = planFirewalls(
    current.filter((rule) => rule.kind !== 'nat').filter((rule) => !gone.has(addressOf(rule))),
    wanted.filter((rule) => rule.kind !== 'nat'),
    foreign.filter((rule) => rule.kind !== 'nat'),
  );

  const postponed = new Set<string>();
  const isOpening = ({ op, rule }: Step<AddressRule>): boolean => {
    const address = addressOf(rule);
    const isWithin = (state: typeof after) => packets.includes(passing(state.get(address)), packetsOf([rule]));
    if (op === 'create') return postponed.has(address) || !isWithin(before);
    if (!isWithin(after)) return false;
    postponed.add(address);
    return true;
  };
  const opening = new Set(steps.filter(isOpening));
  return {
    closing: [
      ...unmapped.map((rule): Step => ({ op: 'delete', id: rule.id, rule })),
      ...steps.filter((step) => !opening.has(step)),
    ],
    opening: [...opening, ...mapped.map((rule): Step => ({ op: 'create', rule }))],
    // A VPC's router drops the firewall of an address some seconds before its static NAT.
    limits: unmapped
      .filter(({ isBehindFirewall }) => isBehindFirewall)
      .map((nat) => ({ subnetId: nat.subnetId, limit: passing(before.get(addressOf(nat))) })),
  };
}

/** What one address's rules let through. */
function passing(rules: AddressRule[] = []): Packets {
  const nat = rules.find(isNat);
  if (nat && !nat.isBehindFirewall) return packets.EVERY_PACKET;
  return packetsOf(rules.filter(({ kind }) => kind === (nat ? 'firewall' : 'forwarding')));
}

/** An address on which a user forwards ports cannot have a static NAT, so all its other ports are forwarded. */
function besideForeignForwarding(wanted: AddressRule[], foreign: AddressRule[]): AddressRule[] {
  const inUse = new Set(foreign.filter(({ kind }) => kind === 'forwarding').map(addressOf));
  return wanted.flatMap((rule): AddressRule[] => {
    if (rule.kind !== 'nat' || !inUse.has(addressOf(rule))) return [rule];
    const { subnetId, ip, direction } = rule;
    return ['tcp', 'udp'].map((protocol) => {
      return { kind: 'forwarding', subnetId, ip, direction, protocol, ports: [1, 65535], cidrs: [ANYWHERE] };
    });
  });
}
