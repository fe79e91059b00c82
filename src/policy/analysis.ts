import type { Intent } from '../../mappings/network-intent.ts';
import type { CloudRule } from '../../mappings/router-model.ts';
import { subnetsOf, type Cohort, type Subnet } from './ec2/subnets.ts';
import type { Gap } from './router/gaps.ts';
import { isolatedGaps, isolatedRules } from './router/isolated.ts';
import { singlesIn } from './router/selectors.ts';
import { tierGaps } from './router/tier-gaps.ts';
import { boundsOf, layOut, tierRules, type TierBounds } from './router/tiers.ts';
import { sameSubnetGaps } from './same-subnet.ts';

/** The parts of an intent's compilation. Each is worked out when it is first asked for, as few callers need all. */
export interface Analysis {
  subnets: Subnet[];
  /** The cohorts whose public addresses need port forwarding. */
  forwarded: Cohort[];
  tiers: () => TierBounds[];
  /** The rules in parts, each of which takes little time. */
  ruleParts: () => Generator<CloudRule[]>;
  /** Flows that the routers drop, although EC2 admits them. */
  lost: () => Gap[];
  /** Flows inside a subnet that pass, although EC2 drops them. */
  unfiltered: () => Gap[];
}

export function analyse(intent: Intent): Analysis {
  const subnets = subnetsOf(intent);
  const layout = layOut(subnets.filter(({ kind }) => kind === 'tier'));
  const isolated = subnets.filter(({ kind }) => kind === 'isolated');
  const singles = once(() => singlesIn(intent));
  const tiers = once(() => boundsOf(layout));
  function* ruleParts(): Generator<CloudRule[]> {
    for (const tier of tiers()) yield* tierRules(tier, singles());
    for (const subnet of isolated) yield* isolatedRules(subnet, singles());
  }
  const rules = once(() => [...ruleParts()].flat());
  const gates = layout.edges.flatMap((edge) => edge.gates);
  return {
    subnets,
    forwarded: gates.filter(({ entry }) => entry === 'forwarding').map(({ cohort }) => cohort),
    tiers,
    ruleParts,
    lost: once(() => [...tierGaps(layout, rules), ...isolated.flatMap((subnet) => isolatedGaps(subnet, singles()))]),
    unfiltered: once(() => subnets.flatMap(sameSubnetGaps)),
  };
}

function once<T extends object>(work: () => T): () => T {
  let result: T | undefined;
  return () => (result ??= work());
}
