import type { Difference } from './difference.ts';

export const imageDifferences = {} satisfies Record<string, Difference>;
