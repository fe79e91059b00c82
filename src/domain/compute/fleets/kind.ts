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
  deletedAt?: Date;
}

const SPENT_FLEET_SHOWN_MS = 3_600_000;

export const fleetRecords: RecordKind<Fleet> = {
  name: 'fleet',
  schema: z.object({
    id: z.string(),
    view: storedObject<FleetData>(),
    instanceIds: z.array(z.string()),
    createdAt: z.date(),
    deletedAt: z.date().optional(),
  }),
  expiresAt: ({ deletedAt }) => deletedAt && deletedAt.getTime() + SPENT_FLEET_SHOWN_MS,
};

export const fleets: ResourceKind<Fleet> = {
  type: 'fleet',
  prefix: 'fleet',
  noun: 'fleet ID',
  notFound: 'InvalidFleetId.NotFound',
  malformed: 'InvalidFleetId.Malformed',
  filters: fleetFilters,
  async fetch({ records }, { ids }) {
    const found = await records.list(fleetRecords, { ids });
    const members = found.flatMap(({ deletedAt, instanceIds }) => (deletedAt ? instanceIds : []));
    const ending = new Set(await records.ids(instanceRecords, { ids: members }));
    for (const { view, instanceIds } of found.filter(({ deletedAt }) => deletedAt)) {
      view.FleetState = instanceIds.some((id) => ending.has(id)) ? 'deleted_terminating' : 'deleted';
    }
    return found;
  },
};

/** As in EC2, it is shown for a while longer. */
export async function markFleetDeleted(tx: Transaction, id: string): Promise<void> {
  tx.tags.forget(id);
  await tx.records.update(fleetRecords, id, { deletedAt: new Date() });
}

function forgetFleet(tx: Transaction, id: string): void {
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
  const old = all.filter(
    ({ createdAt, deletedAt }) => !deletedAt && Date.now() - createdAt.getTime() > SPENT_FLEET_SHOWN_MS,
  );
  const alive = new Set(await tx.records.ids(instanceRecords, { ids: old.flatMap(({ instanceIds }) => instanceIds) }));
  for (const { id, instanceIds } of old) if (!instanceIds.some((each) => alive.has(each))) forgetFleet(tx, id);
}
