import type { CloudTag } from '../../src/cloudstack/commands/tags.ts';
import { unsupported, type Ec2Error } from '../errors/ec2-error.ts';

/** The texts go into docs/differences.md and into error messages, so they are Markdown that reads well unrendered. */
interface Description {
  /** A parameter or a condition, as a phrase: "A subnet in another zone than its VPC's first". */
  what: string;
  /** What happens here that does not on AWS, in whole sentences. */
  effect: string;
  /** What to do about it, in whole sentences. */
  advice: string;
  /** Where an action ties this to a parameter: the values that it is about. By default, all but false. */
  values?: readonly unknown[];
}

/** It means nothing on CloudStack, and nobody is less safe for that. It is stored and read back. */
export interface Recorded extends Description {
  class: 'recorded';
}

/** The user gets less than on AWS, and may rely on it. It is disclosed, or refused under `compatibility: strict`. */
export interface Weaker extends Description {
  class: 'weaker';
  /** Read-only, on the resource. Tools ignore `aws:` tags, so it causes no drift. */
  tag: CloudTag;
}

/** Accepting it would mislead about data or open traffic, or nothing could come of it. */
export interface Refused extends Description {
  class: 'refused';
}

export type Difference = Recorded | Weaker | Refused;

export const recorded = (description: Description): Recorded => ({ class: 'recorded', ...description });

/** The tag `imdsv2=not-enforced` is shown as `aws:cloudstack:imdsv2`, with that value. */
export function weaker({ tag, ...description }: Description & { tag: `${string}=${string}` }): Weaker {
  const [name = '', value = ''] = tag.split('=');
  return { class: 'weaker', ...description, tag: { key: `aws:cloudstack:${name}`, value } };
}

export const refused = (description: Description): Refused => ({ class: 'refused', ...description });

export function whyRefused({ class: kind, what, effect, advice }: Weaker | Refused): string {
  const verdict = kind === 'weaker' ? 'is weaker than on AWS, and compatibility is strict' : 'is refused';
  return `${what} ${verdict}. ${effect} ${advice}`.replaceAll('`', '');
}

/** The error for a refused condition. `detail` is a sentence on the case at hand. */
export const refusalOf = (difference: Weaker | Refused, detail?: string): Ec2Error =>
  unsupported([detail, whyRefused(difference)].filter(Boolean).join(' '));
