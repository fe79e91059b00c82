import type { Params } from './commands/params.ts';

/** Commands that act on the caller's own account unless told the project. The rest find it through an id. */
const SCOPED = new Set(
  `associateIpAddress authorizeSecurityGroupEgress authorizeSecurityGroupIngress createAffinityGroup createNetwork
   createSSHKeyPair createSecurityGroup createTemplate createVPC createVolume createVpnCustomerGateway
   deleteAffinityGroup deleteSSHKeyPair deleteSecurityGroup deployVirtualMachine listAffinityGroups
   listEgressFirewallRules listEvents listFirewallRules listNetworkACLLists listNetworkACLs listNetworks
   listPublicIpAddresses listResourceLimits listSSHKeyPairs listSecurityGroups listSnapshots listStaticRoutes listTags
   listTemplates listVPCs listVirtualMachines listVolumes listVpnConnections listVpnCustomerGateways listVpnGateways
   registerSSHKeyPair registerTemplate reserveIpAddress resetSSHKeyForVirtualMachine
   createInstanceGroup listInstanceGroups listPortForwardingRules`.split(/\s+/),
);

/** A call can stay outside the project by passing `projectid: undefined`. */
export const inProject = (command: string, params: Params, projectId: string | undefined): Params =>
  projectId !== undefined && SCOPED.has(command) ? { projectid: projectId, ...params } : params;
