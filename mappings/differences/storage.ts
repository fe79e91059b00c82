import type { Difference } from './difference.ts';

export const storageDifferences = {} satisfies Record<string, Difference>;
