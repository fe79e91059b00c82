import { combine } from '../../engine/action.ts';
import { compute } from './compute.ts';
import { networking } from './networking.ts';
import { storage } from './storage.ts';
import { tagActions } from './tags/index.ts';

const resources = combine(compute, storage, networking);

/** The dispatch table. */
export const catalogue = combine(resources, { actions: tagActions(resources.kinds) });
