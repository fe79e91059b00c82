import { combine } from '../engine/action.ts';

export const networking = combine();
