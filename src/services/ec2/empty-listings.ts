import { EMPTY_LISTINGS, notFoundAmong } from '../../../mappings/empty-listings.ts';
import { WHOLE_REQUEST } from '../../../mappings/paths.ts';
import type { Action } from '../../engine/action.ts';

/** The encoder writes the empty lists. */
const emptyListing = (name: string): Action => ({
  service: 'ec2',
  name,
  commands: ['listCapabilities'],
  standIn: 'empty',
  accepts: [WHOLE_REQUEST],
  run(input) {
    const error = notFoundAmong(input);
    return error ? Promise.reject(error) : Promise.resolve({});
  },
});

export const emptyListingsBeside = (actions: readonly Action[]): Action[] =>
  EMPTY_LISTINGS.filter((name) => !actions.some((action) => action.name === name)).map(emptyListing);
