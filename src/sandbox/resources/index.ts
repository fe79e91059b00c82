import type { Call, Commands } from '../api/call.ts';
import { ApiError } from '../api/errors.ts';
import { jobCommands } from '../api/jobs.ts';
import { listBody } from '../api/listing.ts';
import { roleAllows } from '../api/roles.ts';
import { hasCommand } from '../api/versions.ts';
import type { Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { accountCommands } from './accounts.ts';
import { aclImportCommands } from './acl-import.ts';
import { aclItemCommands } from './acl-items.ts';
import { aclListCommands } from './acl-lists.ts';
import { addressCommands } from './addresses.ts';
import { affinityGroupCommands } from './affinity-groups.ts';
import { attachmentCommands } from './attachments.ts';
import { catalogCommands } from './catalog.ts';
import { configurationCommands } from './configuration.ts';
import { customerGatewayCommands } from './customer-gateways.ts';
import { deployCommands } from './deploy.ts';
import { eventCommands } from './events.ts';
import { firewallCommands } from './firewall.ts';
import { groupRuleCommands } from './group-rules.ts';
import { instanceGroupCommands } from './instance-groups.ts';
import { keyPairCommands } from './key-pairs.ts';
import { networkOfferingCommands } from './network-offerings.ts';
import { networkCommands } from './networks.ts';
import { nicCommands } from './nic-commands.ts';
import { portForwardingCommands } from './port-forwarding.ts';
import { quotaCommands } from './quotas.ts';
import { resizingCommands } from './resizing.ts';
import { restartCommands } from './restarts.ts';
import { securityGroupCommands } from './security-groups.ts';
import { snapshotCommands } from './snapshots.ts';
import { staticNatCommands } from './static-nat.ts';
import { staticRouteCommands } from './static-routes.ts';
import { tagCommands } from './tags.ts';
import { templateCreationCommands } from './template-creation.ts';
import { templateListingCommands } from './template-listing.ts';
import { templatePermissionCommands } from './template-permissions.ts';
import { templateCommands } from './templates.ts';
import { usageCommands } from './usage.ts';
import { userCommands } from './users.ts';
import { vmDestructionCommands } from './vm-destruction.ts';
import { vmListingCommands } from './vm-listing.ts';
import { vmPowerCommands } from './vm-power.ts';
import { vmSnapshotCommands } from './vm-snapshots.ts';
import { vmUpdateCommands } from './vm-updates.ts';
import { volumeCommands } from './volumes.ts';
import { vpcCommands } from './vpcs.ts';
import { vpnCommands } from './vpn.ts';

/** Names only, without the parameters that CloudStack lists too. */
function listApis(call: Call): Fields {
  const wanted = call.text('name');
  const names = [...COMMANDS.keys()].filter(
    (name) => commandFor(call.cloud, name) && roleAllows(call.cloud, call.account, name) && (wanted ?? name) === name,
  );
  if (names.length === 0) {
    throw new ApiError(530, 'Api Discovery plugin was unable to find an api by that name or process any apis');
  }
  const apis = names.map((name) => ({ name }));
  return listBody('api', apis.length, apis);
}

const COMMANDS = new Map<string, Commands[string]>(
  [
    { listApis },
    accountCommands,
    aclImportCommands,
    aclItemCommands,
    aclListCommands,
    addressCommands,
    affinityGroupCommands,
    instanceGroupCommands,
    attachmentCommands,
    catalogCommands,
    configurationCommands,
    customerGatewayCommands,
    deployCommands,
    eventCommands,
    firewallCommands,
    groupRuleCommands,
    jobCommands,
    keyPairCommands,
    networkCommands,
    networkOfferingCommands,
    nicCommands,
    portForwardingCommands,
    quotaCommands,
    resizingCommands,
    restartCommands,
    securityGroupCommands,
    snapshotCommands,
    staticNatCommands,
    staticRouteCommands,
    tagCommands,
    templateCommands,
    templateCreationCommands,
    templateListingCommands,
    templatePermissionCommands,
    usageCommands,
    userCommands,
    vmDestructionCommands,
    vmListingCommands,
    vmPowerCommands,
    vmSnapshotCommands,
    vmUpdateCommands,
    volumeCommands,
    vpcCommands,
    vpnCommands,
  ].flatMap((commands) => Object.entries(commands)),
);

export function commandFor(cloud: Cloud, name: string): Commands[string] | undefined {
  return hasCommand(cloud, name) ? COMMANDS.get(name) : undefined;
}
