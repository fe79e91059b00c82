import type {
  InstanceMaintenancePolicy,
  LaunchTemplateSpecification,
  MixedInstancesPolicy,
  RefreshPreferences,
} from '@aws-sdk/client-auto-scaling';
import { z } from 'zod';
import { noSuchGroup } from '../../../../mappings/scaling/errors.ts';
import { SCALING_PROCESSES, TERMINATION_POLICIES, type ScalingProcess } from '../../../../mappings/scaling/names.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { RecordKind, Records } from '../../../store/records.ts';

/** What members are launched from. It has exactly one of these, and a template has both its id and its name. */
const sourceSchema = z.object({
  LaunchConfigurationName: z.string().optional(),
  LaunchTemplate: storedObject<LaunchTemplateSpecification>().optional(),
  MixedInstancesPolicy: storedObject<MixedInstancesPolicy>().optional(),
});

/** `zone` is a stored name. Without a subnet, members go to the zone's default one. */
const placeSchema = z.object({ zone: z.string(), subnetId: z.string().optional() });

const policySchema = z.object({
  name: z.string(),
  uuid: z.string(),
  targetPercent: z.number(),
  isEnabled: z.boolean(),
  scalesIn: z.boolean(),
  warmupSeconds: z.number().optional(),
});

const scheduleSchema = z.object({
  name: z.string(),
  uuid: z.string(),
  sizes: z.object({ min: z.number().optional(), max: z.number().optional(), desired: z.number().optional() }),
  startAt: z.date().optional(),
  endAt: z.date().optional(),
  recurrence: z.string().optional(),
  timeZone: z.string().optional(),
  nextAt: z.date(),
});

const refreshSchema = z.object({
  id: z.string(),
  status: z.enum([
    'InProgress',
    'Baking',
    'Successful',
    'Failed',
    'Cancelled',
    'RollbackInProgress',
    'RollbackSuccessful',
    'RollbackFailed',
  ]),
  reason: z.string().optional(),
  startedAt: z.date(),
  endedAt: z.date().optional(),
  preferences: storedObject<RefreshPreferences>(),
  /** Its desired configuration, which becomes the group's once it has succeeded. */
  source: sourceSchema.optional(),
  /** Members to replace: at its start, and still. */
  total: z.number(),
  left: z.number(),
  checkpointsPassed: z.number(),
  /** The end of a checkpoint's delay or of the bake time. */
  waitsUntil: z.date().optional(),
  rollback: z.object({ at: z.date(), reason: z.string() }).optional(),
});

const groupSchema = z.object({
  /** Its name. */
  id: z.string(),
  uuid: z.string(),
  createdAt: z.date(),
  source: sourceSchema,
  places: z.array(placeSchema),
  min: z.number(),
  max: z.number(),
  desired: z.number(),
  /** The last change of `desired`, which is the cause of the launches and terminations that follow. */
  resize: z.object({ at: z.date(), cause: z.string() }).optional(),
  cooldownSeconds: z.number(),
  graceSeconds: z.number(),
  warmupSeconds: z.number().optional(),
  lifetimeSeconds: z.number().optional(),
  placementGroup: z.string().optional(),
  terminationPolicies: z.array(z.enum(TERMINATION_POLICIES)),
  protectsNewMembers: z.boolean(),
  maintenance: storedObject<InstanceMaintenancePolicy>().optional(),
  deletionProtection: z.enum(['none', 'prevent-force-deletion', 'prevent-all-deletion']).optional(),
  /** Only read back. */
  recorded: z.object({
    healthCheckType: z.string(),
    capacityType: z.string().optional(),
    capacityRebalance: z.boolean().optional(),
    roleArn: z.string().optional(),
    metrics: z.array(z.string()),
  }),
  tags: z.array(z.object({ key: z.string(), value: z.string(), propagates: z.boolean() })),
  suspended: z.array(z.object({ process: z.enum(SCALING_PROCESSES), reason: z.string() })),
  policies: z.array(policySchema),
  schedules: z.array(scheduleSchema),
  /** Newest first. */
  refreshes: z.array(refreshSchema),
  deletion: z.enum(['forced', 'if-empty']).optional(),
  /** The number that the group's counter in CloudStack is to show. See `reconcile/counter.ts`. */
  counter: z.object({
    generation: z.number(),
    isDue: z.boolean(),
    exists: z.boolean(),
    missingSince: z.date().optional(),
  }),
  /** Failed launches in a row, when to try again, and the choices of place and type that failed. */
  backoff: z.object({ failures: z.number(), until: z.date().optional(), choices: z.array(z.string()) }).optional(),
  /** Why passes are failing, and the activity that says so. */
  standstill: z.object({ code: z.string(), activityId: z.string() }).optional(),
});

export type ScalingGroup = z.infer<typeof groupSchema>;
export type LaunchSource = z.infer<typeof sourceSchema>;
export type GroupPlace = z.infer<typeof placeSchema>;
export type TrackingPolicy = z.infer<typeof policySchema>;
export type ScheduledAction = z.infer<typeof scheduleSchema>;
export type Refresh = z.infer<typeof refreshSchema>;
export type GroupSizes = ScheduledAction['sizes'];

export const scalingGroups: RecordKind<ScalingGroup> = { name: 'scaling-group', schema: groupSchema };

export const isSuspended = ({ suspended }: ScalingGroup, ...processes: ScalingProcess[]): boolean =>
  suspended.some(({ process }) => processes.includes(process));

export function suspendProcesses(group: ScalingGroup, processes: readonly ScalingProcess[], reason: string): void {
  for (const process of processes) if (!isSuspended(group, process)) group.suspended.push({ process, reason });
}

export const activeRefresh = ({ refreshes }: ScalingGroup): Refresh | undefined =>
  refreshes.find(({ endedAt }) => !endedAt);

/** The refresh that is replacing old members, rather than taking its own back. */
export function forwardRefresh(group: ScalingGroup): Refresh | undefined {
  const refresh = activeRefresh(group);
  return refresh?.rollback ? undefined : refresh;
}

/** What a member is launched from today. */
export const currentSource = (group: ScalingGroup): LaunchSource => forwardRefresh(group)?.source ?? group.source;

export async function findScalingGroup({ records }: { records: Records }, name: string): Promise<ScalingGroup> {
  const group = await records.get(scalingGroups, name);
  if (!group) throw noSuchGroup(name);
  return group;
}
