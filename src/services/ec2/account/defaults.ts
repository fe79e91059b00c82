import type { IdFormat } from '@aws-sdk/client-ec2';
import { LONG_ID_RESOURCES } from '../../../../mappings/account.ts';
import { invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { defineAction } from '../../../engine/action.ts';

/** Account settings that tools read in passing. CloudStack has none of them, so each answer is always the same. */
const FIXED = { commands: ['listCapabilities'], standIn: 'fixed' } as const;

function idFormats(resource?: string): IdFormat[] {
  if (resource && !LONG_ID_RESOURCES.includes(resource)) {
    throw invalidValue('Resource', resource, `The resources are ${LONG_ID_RESOURCES.join(', ')}.`);
  }
  return (resource ? [resource] : LONG_ID_RESOURCES).map((Resource) => ({ Resource, UseLongIds: true }));
}

export const defaultActions = [
  defineAction('DescribeIdFormat', {
    ...FIXED,
    accepts: ['Resource'],
    limits: 'Ids are always long.',
    run: ({ Resource }) => Promise.resolve({ Statuses: idFormats(Resource) }),
  }),
  defineAction('DescribeIdentityIdFormat', {
    ...FIXED,
    accepts: ['PrincipalArn', 'Resource'],
    limits: 'Ids are always long.',
    run: ({ Resource }) => Promise.resolve({ Statuses: idFormats(Resource) }),
  }),
  defineAction('DescribeAggregateIdFormat', {
    ...FIXED,
    limits: 'Ids are always long.',
    run: () => Promise.resolve({ UseLongIdsAggregated: true, Statuses: idFormats() }),
  }),
  defineAction('GetEbsEncryptionByDefault', {
    ...FIXED,
    limits: 'Always off: in CloudStack, encryption belongs to the disk offering.',
    run: () => Promise.resolve({ EbsEncryptionByDefault: false }),
  }),
  defineAction('GetSerialConsoleAccessStatus', {
    ...FIXED,
    limits: "Always off: consoles are in CloudStack's UI.",
    run: () => Promise.resolve({ SerialConsoleAccessEnabled: false }),
  }),
  defineAction('GetInstanceMetadataDefaults', {
    ...FIXED,
    limits: 'No default is ever set.',
    run: () => Promise.resolve({ AccountLevel: {} }),
  }),
];
