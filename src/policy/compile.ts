import { groupBy } from '../../mappings/group-by.ts';
import type { Intent } from '../../mappings/network-intent.ts';
import type { CloudRule } from '../../mappings/router-model.ts';
import { analyse, type Analysis } from './analysis.ts';
import { conflictOf, type Conflict } from './conflicts.ts';
import { keyOf, type Gap } from './router/gaps.ts';
import { maySendAnyProtocol } from './router/tiers.ts';
import { divide, type Flows } from './sets/flows.ts';
import { shortfallsOf, type Shortfalls } from './shortfalls.ts';

export type { Conflict, Shortfalls };

export type Enforcement = 'perimeter' | 'strict';

export interface Compiled extends Shortfalls {
  /** Never more open than the intent, whatever the conflicts. */
  rules: CloudRule[];
  /** The tiers whose groups and network ACL allow every protocol besides TCP, UDP and ICMP to every address. */
  sendingAnyProtocol: string[];
}

function compiledFrom(analysis: Analysis, rules: CloudRule[]): Compiled {
  const sendingAnyProtocol = analysis
    .tiers()
    .filter(maySendAnyProtocol)
    .map(({ tier }) => tier.id);
  return { rules, sendingAnyProtocol, ...shortfallsOf(analysis) };
}

/** Compiles in one go, and puts every conflict into words. */
export function compile(intent: Intent): Compiled & { conflicts: Conflict[] } {
  const analysis = analyse(intent);
  const gaps = groupBy([...analysis.lost(), ...analysis.unfiltered()], keyOf);
  const conflicts = [...gaps.values()].map(([gap]) => conflictOf(gap, intent));
  return { ...compiledFrom(analysis, [...analysis.ruleParts()].flat()), conflicts };
}

/** Compiles for the routers, with a `pause` between the parts in which other requests can run. */
export async function compileInParts(intent: Intent, pause: () => Promise<void>): Promise<Compiled> {
  const analysis = analyse(intent);
  const parts: CloudRule[][] = [];
  await pause();
  for (const part of analysis.ruleParts()) {
    parts.push(part);
    await pause();
  }
  return compiledFrom(analysis, parts.flat());
}

/**
 * Why a change must be refused: a flow that it puts in conflict. Conflicts that were there before do not count.
 * Under strict enforcement, or with `refusesWeaker`, what would otherwise be disclosed counts too.
 */
export function refusal(
  before: Intent,
  after: Intent,
  enforcement: Enforcement,
  refusesWeaker = false,
): Conflict | undefined {
  const isExact = refusesWeaker || enforcement === 'strict';
  const gapsOf = (intent: Intent) => {
    const { lost, unfiltered } = analyse(isExact ? withoutForwarding(intent) : intent);
    return [
      ...lost().filter(({ isWeaker }) => isExact || !isWeaker),
      ...(enforcement === 'strict' ? unfiltered() : []),
    ];
  };
  const gaps = gapsOf(after).filter((gap) => gap.check !== 'addressless' || isLaunchInto(gap, before, after));
  if (gaps.length === 0) return undefined;

  const earlier = groupBy(gapsOf(before), keyOf);
  for (const gap of gaps) {
    const [introduced] = without(gap, earlier.get(keyOf(gap)) ?? []);
    if (introduced) return conflictOf({ ...gap, ...introduced }, after);
  }
  return undefined;
}

function withoutForwarding(intent: Intent): Intent {
  const subnets = intent.subnets.map((subnet) =>
    subnet.addressFilter === 'firewall' ? subnet : { ...subnet, addressFilter: undefined },
  );
  return { ...intent, subnets };
}

/** Elastic IPs come and go one at a time, so a subnet in which only some have one is held against launches alone. */
function isLaunchInto({ from, to }: Gap, before: Intent, after: Intent): boolean {
  const known = new Set(before.interfaces.map((nic) => nic.id));
  return after.interfaces.some((nic) => nic.subnetId === (from ?? to)?.id && !known.has(nic.id));
}

function without(flows: Flows, others: Flows[]): Flows[] {
  return others.reduce((rest, other) => rest.flatMap((part) => divide(part, other).beyond), [flows]);
}
