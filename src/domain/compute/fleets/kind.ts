import type { FleetData } from '@aws-sdk/client-ec2';
import { fleetFilters } from '../../../../mappings/fleets.ts';
import type { Context } from '../../../engine/context.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import type { Workflow } from '../../../engine/workers.ts';
import type { RecordKind } from '../../../store/records.ts';
import { instanceRecords } from '../instances/records.ts';

export interface Fleet extends Resource<FleetData> {
  instanceIds: string[];
  createdAt: Date;
}

const SPENT_FLEET_SHOWN_MS = 3_600_000;

export const fleetRecords: RecordKind<Fleet> = { name: 'fleet' };

export const fleets: ResourceKind<Fleet> = {
  type: 'fleet',
  prefix: 'fleet',
  noun: 'fleet ID',
  notFound: 'InvalidFleetId.NotFound',
  malformed: 'InvalidFleetId.Malformed',
  filters: fleetFilters,
  async fetch({ records, workflows }, { ids }) {
    const deleted = (await workflows.inFlight(deletion)).filter(({ phase }) => phase === 'accepted');
    return (await records.list(fleetRecords, { ids })).filter(
      ({ id }) => !deleted.some(({ state }) => state.id === id),
    );
  },
};

async function forgetFleet(ctx: Context, id: string): Promise<void> {
  await ctx.tags.forget(id);
  await ctx.records.remove(fleetRecords, id);
}

/** An operation, so that a fleet goes only together with the terminations of its instances. */
export const deletion: Workflow<{ id: string }> = {
  name: 'delete-fleet',
  finish: ({ state }, ctx) => forgetFleet(ctx, state.id),
};

/** Autoscalers make a fleet for each launch and never delete it, so it goes once its instances have. */
export async function forgetSpentFleets(ctx: Context): Promise<void> {
  const all = await ctx.records.list(fleetRecords);
  const old = all.filter(({ createdAt }) => Date.now() - createdAt.getTime() > SPENT_FLEET_SHOWN_MS);
  const living = await ctx.records.list(instanceRecords, { ids: old.flatMap(({ instanceIds }) => instanceIds) });
  const alive = new Set(living.map(({ id }) => id));
  for (const { id, instanceIds } of old) if (!instanceIds.some((each) => alive.has(each))) await forgetFleet(ctx, id);
}
