import { combine } from '../engine/action.ts';

export const storage = combine();
