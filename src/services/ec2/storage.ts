import { combine } from '../../engine/action.ts';
import { imageCatalogue } from './images/index.ts';
import { snapshotCatalogue } from './snapshots/index.ts';
import { volumeCatalogue } from './volumes/index.ts';

export const storage = combine(volumeCatalogue, snapshotCatalogue, imageCatalogue);
