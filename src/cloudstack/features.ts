export const OLDEST_RELEASE = '4.18';

export interface Feature {
  /**
   * The first release that has it. A list also names older lines that got it in a later patch release:
   * with `['4.19.2', '4.20.1']`, 4.19.3 and 4.21 have it, and 4.20.0 does not.
   */
  since: readonly string[];
  /** Completes "CloudStack can …". */
  what: string;
  /** What the gateway does on a release that lacks it. */
  without: string;
  /** The commands and parameters that came with it, as `command` or `command.parameter`. */
  brings?: readonly string[];
}

/** What each CloudStack release can do. docs/versions.md is written from this table. */
export const FEATURES = {
  reservedAddressInVpc: {
    since: ['4.18.1'],
    what: 'bind a reserved public address to a VPC',
    without: 'An instance in a created VPC cannot have a public address.',
  },
  sourceNatAddress: {
    since: ['4.19'],
    what: "make a chosen address a network's source NAT",
    without: 'CreateNatGateway is refused.',
    brings: ['createVPC', 'updateVPC', 'createNetwork', 'updateNetwork'].map((name) => `${name}.sourcenatipaddress`),
  },
  nicPublicAddress: {
    since: ['4.19'],
    what: "list a NIC's public address",
    without: 'The address is read from the VM, or from the list of public addresses.',
  },
  snapshotLocations: {
    since: ['4.19'],
    what: 'say whether a snapshot is on primary storage alone',
    without: 'With `snapshot.backup.to.secondary` off, snapshots are lost with their volume.',
    brings: ['listSnapshots.locationtype', 'listSnapshots.showunique'],
  },
  drain: {
    since: ['4.19'],
    what: 'drain a management server, which then refuses new jobs',
    without: 'Jobs that a restart cuts short are tried again.',
  },
  portForwardingSources: {
    since: ['4.19.2', '4.20.1'],
    what: "limit a VPC's port forwarding rule to some sources",
    without: 'Neighbours in a subnet can serve different ports, but not one port to different sources.',
    brings: ['createPortForwardingRule.cidrlist'],
  },
  aclSwapEmptiesList: {
    since: ['4.20'],
    what: "empty a tier's ACL list on the router before it applies another, which opens egress for that time",
    without:
      'Any large change to a list is one swap. Releases that have it edit a list with restricted egress item by item.',
  },
  deleteProtection: {
    since: ['4.20'],
    what: 'protect a VM from deletion',
    without: '`DisableApiTermination` binds only EC2 callers.',
    brings: ['updateVirtualMachine.deleteprotection'],
  },
  architecture: {
    since: ['4.20'],
    what: "record a template's CPU architecture",
    without: 'Every image is x86_64, and registering another kind is refused.',
    brings: ['registerTemplate.arch', 'updateTemplate.arch', 'listTemplates.arch'],
  },
  publicVpcRange: {
    since: ['4.20'],
    what: 'give a VPC a range that is not private, with `allow.non.rfc1918.compliant.ips`',
    without: 'Such a VPC cannot have instances.',
  },
  groupChangeWithoutDefault: {
    since: ['4.20'],
    what: "change a VM's security groups while `network.securitygroups.defaultadding` is false",
    without: 'With that setting CloudStack ignores the change, and the request is refused.',
  },
  architectureOfCopy: {
    since: ['4.20.2'],
    what: 'set the CPU architecture of a template that is made from a disk',
    without: "From 4.20 an image has the architecture of its instance's template. No other can be asked for.",
    brings: ['createTemplate.arch'],
  },
  groupReferenceAdmitsPrefix: {
    since: ['4.20.2', '4.22'],
    what: "admit each member's whole IPv6 /64 when a rule names a security group",
    without: 'Group references work on dual-stack networks. Releases that have it refuse them there.',
  },
  drainStatus: {
    since: ['4.21'],
    what: 'say that a management server is draining, with error 503',
    without: 'After a bare error 530, the gateway asks whether the server takes jobs, and waits if it does not.',
  },
  basicZoneRange: {
    since: ['4.21'],
    what: "list the range of a Basic zone's network",
    without: 'Its subnet shows a placeholder range.',
  },
  nextHopRoutes: {
    since: ['4.21'],
    what: 'route to an address inside a VPC',
    without: 'Nothing changes: the gateway shows such routes, and makes none.',
    brings: ['createStaticRoute.nexthop', 'createStaticRoute.vpcid'],
  },
  kvmSnapshotsByDefault: {
    since: ['4.22'],
    what: 'snapshot a running KVM instance with stock settings',
    without: 'The operator must turn `kvm.snapshot.enabled` on, or the instance must be stopped first.',
  },
  aclImport: {
    since: ['4.22.1'],
    what: 'add many items to an ACL list in one job',
    without: 'In a list that cannot be swapped, each item is a job of its own. The stock User role lacks the command.',
    brings: ['importNetworkACL'],
  },
  vpcFirewall: {
    since: ['4.23'],
    what: "filter each of a VPC's public addresses, if its offering has the Firewall service",
    without: 'Neighbours with different inbound rules get port forwarding.',
  },
  manyKeysPerUser: {
    since: ['4.23'],
    what: 'give a user several API keys',
    without: 'A smaller role is enough to look keys up: see [authentication](authentication.md).',
  },
} as const satisfies Record<string, Feature>;

export type FeatureName = keyof typeof FEATURES;

/**
 * The other parameters that the gateway's commands have gained since the oldest release, by release.
 * The gateway does without them. They are listed so that new code cannot send one to a server that would ignore it.
 */
export const OTHER_PARAMETERS: Record<string, string> = {
  '4.18.1': 'listOsTypes.fordisplay',
  '4.18.2': `listDiskOfferings.account listDiskOfferings.projectid listServiceOfferings.account
    listServiceOfferings.projectid`,
  '4.19': `createSnapshot.zoneids createTemplate.account createTemplate.domainid createTemplate.zoneid
    deleteSnapshot.zoneid deployVirtualMachine.password disassociateIpAddress.ipaddress listEvents.archived
    listTemplates.templatetype listZones.ids
    registerTemplate.templatetype listNetworks.retrieveonlyresourcecount listVolumes.retrieveonlyresourcecount
    listPublicIpAddresses.retrieveonlyresourcecount listVirtualMachines.retrieveonlyresourcecount`,
  '4.19.1': 'listDiskOfferings.state listServiceOfferings.state listVolumes.isencrypted listVolumes.serviceofferingid',
  '4.20': `createNetwork.cidrsize createVPC.cidrsize listDiskOfferings.virtualmachineid listResourceLimits.tag
    listNetworkOfferings.routingmode listServiceOfferings.templateid updateTemplate.templatetag`,
  '4.20.1': 'listVirtualMachines.arch listVirtualMachines.userdataid resizeVolume.automigrate',
  '4.21': `createSnapshot.storageids createVpnGateway.ipaddressid deployVirtualMachine.datadisksdetails
    deployVirtualMachine.snapshotid deployVirtualMachine.volumeid deployVirtualMachine.leaseduration listEvents.state
    listTemplates.isready listTemplates.oscategoryid updateTemplate.forceupdateostype`,
  '4.22': 'listNetworks.name',
  '4.22.1': 'createVolume.storageid listOsTypes.ids queryAsyncJobResult.resourceid queryAsyncJobResult.resourcetype',
  '4.23': 'addIpToNic.description createVolume.kmskeyid deployVirtualMachine.rootdiskkmskeyid',
};
