import { groupBy } from '../../mappings/group-by.ts';
import type { Intent } from '../../mappings/network-intent.ts';
import type { CloudRule } from '../../mappings/router-model.ts';
import { conflictOf, type Conflict } from './conflicts.ts';
import { subnetsOf, type Subnet } from './ec2/subnets.ts';
import { keyOf, type Gap } from './gaps.ts';
import { compileIsolated } from './router/isolated.ts';
import { compileTiers } from './router/tiers.ts';
import { sameSubnetGaps, unfilteredInterfaces } from './same-subnet.ts';
import { divide, type Flows } from './sets/flows.ts';

export type { Conflict };

export type Enforcement = 'perimeter' | 'strict';

export interface Compiled {
  /** Never more open than the intent, whatever the conflicts. */
  rules: CloudRule[];
  conflicts: Conflict[];
  /** The ids of interfaces whose groups block traffic inside their subnet, where CloudStack cannot. */
  unfiltered: string[];
}

export function compile(intent: Intent): Compiled {
  const subnets = subnetsOf(intent);
  const { rules, gaps } = analyse(subnets);
  return {
    rules,
    conflicts: [...groupBy(gaps, keyOf).values()].map(([gap]) => conflictOf(gap)),
    unfiltered: subnets.flatMap((subnet) => unfilteredInterfaces(subnet, gaps)),
  };
}

/** Why a change must be refused: a flow that it puts in conflict. Conflicts that were there before do not count. */
export function refusal(before: Intent, after: Intent, enforcement: Enforcement): Conflict | undefined {
  const known = new Set(before.interfaces.map((nic) => nic.id));
  const launchedInto = new Set(after.interfaces.filter((nic) => !known.has(nic.id)).map((nic) => nic.subnetId));

  const gaps = analyse(subnetsOf(after)).gaps.filter(({ check, from, to }) => {
    if (check === 'same-subnet') return enforcement === 'strict';
    // Elastic IPs come and go one at a time, so only a launch is held to this check.
    if (check === 'addressless') return [from, to].some((subnet) => subnet && launchedInto.has(subnet.id));
    return true;
  });
  if (gaps.length === 0) return undefined;

  const earlier = groupBy(analyse(subnetsOf(before)).gaps, keyOf);
  for (const gap of gaps) {
    const [introduced] = without(gap, earlier.get(keyOf(gap)) ?? []);
    if (introduced) return conflictOf({ ...gap, ...introduced });
  }
  return undefined;
}

function analyse(subnets: Subnet[]): { rules: CloudRule[]; gaps: Gap[] } {
  const parts = [
    compileTiers(subnets.filter((subnet) => subnet.kind === 'tier')),
    ...subnets.filter((subnet) => subnet.kind === 'isolated').flatMap(compileIsolated),
  ];
  return {
    rules: parts.flatMap((part) => part.rules),
    gaps: [...parts.flatMap((part) => part.gaps), ...subnets.flatMap(sameSubnetGaps)],
  };
}

function without(flows: Flows, others: Flows[]): Flows[] {
  return others.reduce((rest, other) => rest.flatMap((part) => divide(part, other).beyond), [flows]);
}
