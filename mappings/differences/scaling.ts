import type { Difference } from './difference.ts';

export const scalingDifferences = {} satisfies Record<string, Difference>;
