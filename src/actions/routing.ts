import { combine } from '../engine/action.ts';

export const routing = combine();
