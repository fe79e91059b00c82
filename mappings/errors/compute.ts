import type { ErrorRule } from './rule.ts';

export const computeErrors: ErrorRule[] = [];
