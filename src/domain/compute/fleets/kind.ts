import type { FleetData } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { fleetFilters } from '../../../../mappings/fleets.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import type { RecordKind } from '../../../store/records.ts';
import { instanceRecords } from '../instances/records.ts';

export interface Fleet extends Resource<FleetData> {
  instanceIds: string[];
  createdAt: Date;
}

const SPENT_FLEET_SHOWN_MS = 3_600_000;

export const fleetRecords: RecordKind<Fleet> = {
  name: 'fleet',
  schema: z.object({
    id: z.string(),
    view: storedObject<FleetData>(),
    instanceIds: z.array(z.string()),
    createdAt: z.date(),
  }),
};

export const fleets: ResourceKind<Fleet> = {
  type: 'fleet',
  prefix: 'fleet',
  noun: 'fleet ID',
  notFound: 'InvalidFleetId.NotFound',
  malformed: 'InvalidFleetId.Malformed',
  filters: fleetFilters,
  fetch: ({ records }, { ids }) => records.list(fleetRecords, { ids }),
};

export function forgetFleet(tx: Transaction, id: string): void {
  tx.tags.forget(id);
  tx.records.remove(fleetRecords, id);
}

/** Only stores of an earlier release hold these runs. */
export const fleetDeletion: Workflow<{ id: string }> = {
  name: 'delete-fleet',
  schema: z.object({ id: z.string() }),
  finish: ({ state }, ctx) =>
    ctx.transact((tx) => {
      forgetFleet(tx, state.id);
    }),
};

/** Autoscalers make a fleet for each launch and never delete it, so it goes once its instances have. */
export async function forgetSpentFleets(tx: Transaction): Promise<void> {
  const all = await tx.records.list(fleetRecords);
  const old = all.filter(({ createdAt }) => Date.now() - createdAt.getTime() > SPENT_FLEET_SHOWN_MS);
  const alive = new Set(await tx.records.ids(instanceRecords, { ids: old.flatMap(({ instanceIds }) => instanceIds) }));
  for (const { id, instanceIds } of old) if (!instanceIds.some((each) => alive.has(each))) forgetFleet(tx, id);
}
