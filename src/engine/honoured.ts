import {
  refusalOf,
  whyRefused,
  type Difference,
  type Refused,
  type Weaker,
} from '../../mappings/differences/difference.ts';
import { unsupported } from '../../mappings/errors/ec2-error.ts';
import { WHOLE_REQUEST, type ParameterRules } from '../../mappings/paths.ts';
import type { CloudTag } from '../cloudstack/commands/tags.ts';
import type { Context } from './context.ts';

/** What it takes to decide on a difference, and to log it. */
export type Judge = Pick<Context, 'settings' | 'log' | 'caller'>;

/**
 * Lets a weaker thing through, and gives the tag that discloses it. Call it where the thing is asked for, before
 * anything changes. A Describe takes the tag from the table instead. `detail` is a sentence on the case at hand.
 */
export function acceptWeaker({ settings, log, caller }: Judge, difference: Weaker, detail?: string): CloudTag {
  if (settings.compatibility === 'strict') throw refusalOf(difference, detail);
  log.info({ account: caller.accountId, difference: difference.tag.key }, 'accepted as weaker than on AWS');
  return difference.tag;
}

function* leavesOf(value: unknown, path: string): Generator<[path: string, value: unknown]> {
  if (value === undefined || value === '') return;
  if (Array.isArray(value)) {
    for (const item of value) yield* leavesOf(item, path);
  } else if (typeof value === 'object' && value !== null && !(value instanceof Date || value instanceof Uint8Array)) {
    for (const [name, member] of Object.entries(value)) yield* leavesOf(member, path ? `${path}.${name}` : name);
  } else {
    yield [path, value];
  }
}

/** A rule for a structure holds for everything beneath it. */
export const covers = (rule: string, path: string): boolean =>
  rule === WHOLE_REQUEST || path === rule || path.startsWith(`${rule}.`);

const declaredFor = <D>(table: Record<string, D | undefined> | undefined, path: string): D[] =>
  Object.entries(table ?? {}).flatMap(([rule, difference]) => (difference && covers(rule, path) ? [difference] : []));

/** Nothing for a parameter that is honoured or recorded, and a sentence for one that no rule lets through. */
function judge(rules: ParameterRules, path: string, value: unknown): Weaker | Refused | string | undefined {
  const honouredValues = rules.only?.[path] ?? [];
  if (honouredValues.includes(value)) return undefined;
  const declared = [rules.refused, rules.weaker, rules.recorded].flatMap((table) =>
    declaredFor<Difference>(table, path),
  );
  const difference = declared.find(({ values }) => values?.includes(value) ?? value !== false);
  if (difference) return difference.class === 'recorded' ? undefined : difference;
  if (rules.accepts?.some((rule) => covers(rule, path))) return undefined;
  if (value === false && !rules.only?.[path]) return undefined;

  const allowed = [
    ...honouredValues,
    ...declared.flatMap((each) => (each.class === 'refused' ? [] : (each.values ?? []))),
  ];
  if (allowed.length === 0) return `CloudStack cannot honour the parameter ${path}. Leave it out.`;
  const wayOut = `Use ${allowed.map(String).join(' or ')}, or leave it out.`;
  return `CloudStack cannot honour this value of the parameter ${path}. ${wayOut}`;
}

/** Refuses, in one error, every parameter that the rules do not let through. Then it accepts the weaker ones. */
export function checkParameters(ctx: Judge, input: object, rules: ParameterRules): void {
  const reasons = new Set<string>();
  const weakerOnes = new Set<Weaker>();
  for (const [path, value] of leavesOf(input, '')) {
    const verdict = judge(rules, path, value);
    if (verdict === undefined) continue;
    if (typeof verdict === 'string') reasons.add(verdict);
    else if (verdict.class === 'weaker' && ctx.settings.compatibility !== 'strict') weakerOnes.add(verdict);
    else reasons.add(`${path}: ${whyRefused(verdict)}`);
  }
  if (reasons.size > 0) throw unsupported([...reasons].join(' '));
  for (const difference of weakerOnes) acceptWeaker(ctx, difference);
}
