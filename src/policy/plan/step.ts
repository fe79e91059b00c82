import type { CloudRule } from '../../../mappings/router-model.ts';

/** A rule as CloudStack lists it. */
export type Existing<Rule extends CloudRule = CloudRule> = Rule & { id: string };

export type Step<Rule extends CloudRule = CloudRule> =
  | { op: 'create'; rule: Rule }
  /** For ACL items only. The rule has the number and traffic of the existing item, and other CIDRs. */
  | { op: 'update'; id: string; rule: Rule }
  | { op: 'delete'; id: string; rule: Rule };
