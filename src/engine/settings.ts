import type { ImageSettings } from '../../mappings/published/catalog.ts';
import type { Quotas } from '../../mappings/quotas.ts';

/** The part of the configuration that decides how actions behave. */
export interface Settings {
  /** In a request's context, the region of that request. */
  region: string;
  /** Whether the operator has named the region. If not, a request is answered in the one that it is signed for. */
  isRegionNamed: boolean;
  zones: {
    /** Zone, by CloudStack name or UUID, for a launch that names neither zone nor subnet. */
    default?: string | undefined;
    /** Further availability-zone names for a CloudStack zone, such as `us-east-1d: advanced`. */
    aliases: Record<string, string>;
  };
  images: ImageSettings;
  /** EC2 instance type to service offering, by name or UUID. */
  instanceTypes: Record<string, string>;
  /** EC2 volume type to disk offering, by name or UUID. */
  volumeTypes: Record<string, string>;
  /** Whether what is weaker than on AWS is accepted and disclosed, or refused. */
  compatibility: 'lenient' | 'strict';
  networks: { tierOffering?: string | undefined; vpcOffering?: string | undefined };
  securityGroups: { enforcement: 'perimeter' | 'strict' };
  limits: { maxCount: number; filters: number; filterValues: number };
  quotas: Quotas;
  scaling: {
    /** How often a settled Auto Scaling group is compared with CloudStack. */
    checkMs: number;
    /** How long a member must be seen stopped or missing before that counts. */
    confirmMs: number;
  };
  operations: {
    /** How long a silent replica keeps its work. */
    leaseMs: number;
    /** How long a write may take to be answered. */
    answerMs: number;
    /** How often an active account's rules are compared with CloudStack's, and how long a request keeps it active. */
    reconcileMs: number;
    activeMs: number;
    /** How long to look for the outcome of a create whose reply was lost. */
    lostReplyMs: number;
  };
}
