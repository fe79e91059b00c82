import { computeDifferences } from './compute.ts';
import type { Difference } from './difference.ts';
import { iamDifferences } from './iam.ts';
import { imageDifferences } from './images.ts';
import { networkRefusals } from './network-refusals.ts';
import { networkDifferences } from './network.ts';
import { scalingDifferences } from './scaling.ts';
import { storageDifferences } from './storage.ts';

/** Every recorded, weaker and refused thing, by area. docs/differences.md is written from this. */
export const differencesByArea: Record<string, Record<string, Difference>> = {
  Instances: computeDifferences,
  Images: imageDifferences,
  Storage: storageDifferences,
  Networks: { ...networkDifferences, ...networkRefusals },
  IAM: iamDifferences,
  'Auto Scaling': scalingDifferences,
};
