import { ApiError } from '../api/errors.ts';
import { isRead } from '../api/roles.ts';
import type { Cloud } from '../state/cloud.ts';

/** The commands that change something without a job. */
const SYNCHRONOUS = new Set([
  'changeServiceForVirtualMachine',
  'createNetwork',
  'createSSHKeyPair',
  'createSecurityGroup',
  'deleteSSHKeyPair',
  'deleteSecurityGroup',
  'deleteVolume',
  'enableStaticNat',
  'registerSSHKeyPair',
  'registerTemplate',
  'releaseIpAddress',
  'reserveIpAddress',
  'updateConfiguration',
  'updateResourceLimit',
  'updateSecurityGroup',
  'updateTemplate',
  'updateTemplatePermissions',
  'updateVirtualMachine',
]);

/** From 4.21, a management server that is being shut down refuses a job before the command has done anything. */
export function checkAcceptsJobs(cloud: Cloud, command: string): void {
  if (!cloud.draining || !cloud.atLeast('4.21') || isRead(command) || SYNCHRONOUS.has(command)) return;
  throw new ApiError(
    503,
    'Maintenance or Shutdown has been initiated on this management server. Can not accept new jobs',
  );
}
