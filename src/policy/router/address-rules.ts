import type { AddressRule } from '../../../mappings/router-model.ts';
import { natRule } from '../../../mappings/router-rules.ts';
import type { Cohort, Subnet } from '../ec2/subnets.ts';
import type { Match } from './matches.ts';

/** How a public address leads in: by static NAT, by static NAT behind firewall rules, or by forwarded ports. */
export type Entry = 'nat' | 'firewall' | 'forwarding';

/** Each public address gets rules of its own, so launching or terminating one instance never touches another's. */
export function addressRules(subnet: Subnet, cohort: Cohort, entry: Entry, matches: Match[]): AddressRule[] {
  const exposed = cohort.interfaces.flatMap((nic) => nic.addresses).filter((address) => address.public);
  return exposed.flatMap(({ ip }): AddressRule[] => {
    const owner = { subnetId: subnet.id, ip, direction: 'ingress' } as const;
    if (entry === 'forwarding') return matches.map((match) => ({ kind: 'forwarding', ...owner, ...match }));
    return [
      natRule({ subnetId: subnet.id, ip }, entry === 'firewall'),
      ...matches.map((match): AddressRule => ({ kind: 'firewall', ...owner, ...match })),
    ];
  });
}
