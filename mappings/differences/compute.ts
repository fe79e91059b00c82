import type { Difference } from './difference.ts';

export const computeDifferences = {} satisfies Record<string, Difference>;
