import type { ErrorRule } from './rule.ts';

export const storageErrors: ErrorRule[] = [];
