import type { Template } from '../../src/cloudstack/commands/storage.ts';
import { ROOT_DEVICE_NAME } from '../volumes.ts';
import { recognise } from './recognise.ts';
import type { Family } from './system.ts';

/** On AWS these families call their root device so, and tools take the name for granted. */
const XVDA_FAMILIES: readonly (Family | undefined)[] = ['amazon-linux', 'debian'];

export const rootDeviceOf = (template: Template): string =>
  XVDA_FAMILIES.includes(recognise(template)?.system.family) ? '/dev/xvda' : ROOT_DEVICE_NAME;
