import { combine } from '../../engine/action.ts';
import { compute } from './compute.ts';
import { networking } from './networking.ts';
import { storage } from './storage.ts';
import { tags } from './tags/index.ts';

/** The dispatch table. */
export const catalogue = combine(compute, storage, networking, tags);
