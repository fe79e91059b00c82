import { combine } from '../engine/action.ts';

export const compute = combine();
