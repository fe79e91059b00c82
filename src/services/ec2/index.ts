import { combine } from '../../engine/action.ts';
import { defineService } from '../../engine/service.ts';
import { CURRENT_VERSION } from '../../protocol/versions.ts';
import { compute } from './compute.ts';
import { emptyListingsBeside } from './empty-listings.ts';
import { networking } from './networking.ts';
import { storage } from './storage.ts';
import { tagActions } from './tags/index.ts';

const resources = combine(compute, storage, networking);

export const ec2Service = defineService(
  { name: 'ec2', title: 'EC2', protocol: 'ec2Query', version: CURRENT_VERSION },
  resources,
  { actions: [...tagActions(resources.kinds), ...emptyListingsBeside(resources.actions)] },
);
