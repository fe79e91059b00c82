import { ApiError, shuttingDown } from '../api/errors.ts';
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

/** The commands that make their row before their job. */
const CREATING = new Set([
  'addIpToNic',
  'associateIpAddress',
  'createAffinityGroup',
  'createEgressFirewallRule',
  'createFirewallRule',
  'createNetworkACL',
  'createNetworkACLList',
  'createPortForwardingRule',
  'createSnapshot',
  'createStaticRoute',
  'createTemplate',
  'createVMSnapshot',
  'createVPC',
  'createVolume',
  'createVpnConnection',
  'createVpnCustomerGateway',
  'createVpnGateway',
  'deployVirtualMachine',
]);

/**
 * A management server that is being shut down refuses a job before the command has done anything. Before 4.21 only
 * the creating commands are refused here: the others check their parameters first, and fail as their job is queued.
 */
export function checkAcceptsJobs(cloud: Cloud, command: string): void {
  if (!cloud.draining || isRead(command) || SYNCHRONOUS.has(command)) return;
  if (cloud.atLeast('4.21')) {
    throw new ApiError(
      503,
      'Maintenance or Shutdown has been initiated on this management server. Can not accept new jobs',
    );
  }
  if (CREATING.has(command)) throw shuttingDown();
}
