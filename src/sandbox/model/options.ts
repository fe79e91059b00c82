export const ZONE_NAMES = ['advanced', 'advanced-sg', 'basic'] as const;
export const HYPERVISORS = ['Simulator', 'KVM', 'XenServer', 'VMware'] as const;

export type ZoneName = (typeof ZONE_NAMES)[number];
export type Hypervisor = (typeof HYPERVISORS)[number];

export interface SandboxOptions {
  /** Defaults to 127.0.0.1. */
  host?: string;
  /** Defaults to any free port. */
  port?: number;
  /** Running VMs preloaded for tenant1 in the zone `advanced-sg`. Its quotas grow by what they use. */
  instances?: number;
  /** Added to each answer. */
  latencyMs?: number;
  /** How long an asynchronous job takes. Defaults to 30. */
  jobMs?: number;
  /** How long a virtual router takes to boot. Defaults to 0. */
  routerBootMs?: number;
  /** Defaults to 4.22.1.0. From 4.18.0. An older version ignores newer parameters and lacks newer fields. */
  version?: string;
  /** The zones that the cloud has. Defaults to all three. */
  zones?: readonly ZoneName[];
  /** Defaults to Simulator. XCP-ng is XenServer. */
  hypervisor?: Hypervisor;
  /** Whether a disk offering encrypts. Defaults to true. */
  encryption?: boolean;
  /** Adds a VPC offering with the Firewall service, which needs 4.23 and which a stock cloud lacks. */
  vpcFirewall?: boolean;
  /** Commands that the operator has added to the User role, such as importNetworkACL. */
  grantedToUsers?: readonly string[];
  /** Global settings by their CloudStack names. One that the sandbox does not act on is an error. */
  settings?: Record<string, string>;
}
