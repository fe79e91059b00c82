import { z } from 'zod';
import { groupBy } from '../../../../mappings/group-by.ts';
import { isAcknowledged } from '../../../../mappings/instance-states.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { InFlight } from '../../../engine/work.ts';
import { launching } from './launch.ts';
import { rebooting, starting, stopping } from './power.ts';
import { refuseIfProtected } from './protection.ts';
import type { InstanceResource } from './resource.ts';
import { terminating } from './teardown.ts';

// Each of these queues its work behind whatever else is happening to the instance, inside the caller's transaction.

const queuedSchema = z.object({ isForced: z.boolean().optional(), isStarting: z.boolean().optional() });

type Queued = InFlight<z.infer<typeof queuedSchema>>;

async function queuedByInstance(tx: Transaction): Promise<Map<string, Queued[]>> {
  const kinds = [launching, starting, stopping, rebooting, terminating].map(({ name }) => ({
    name,
    schema: queuedSchema,
  }));
  return groupBy((await tx.workflows.inFlight(...kinds)).filter(isAcknowledged), ({ resource }) => resource);
}

/** Drops the stops, starts and reboots that are ahead, since any of them may hang. */
function dropPowerChanges(tx: Transaction, queued: readonly Queued[]): void {
  for (const { id, kind, phase, state } of queued) {
    const isPowerChange =
      kind === launching.name ? state.isStarting && phase === 'accepted' : kind !== terminating.name;
    if (isPowerChange) tx.workflows.drop(id);
  }
}

export async function startInstances(tx: Transaction, targets: readonly InstanceResource[]): Promise<void> {
  const queues = await queuedByInstance(tx);
  for (const { id, vm } of targets) {
    if (!vm || queues.get(id)?.at(-1)?.kind === starting.name) continue;
    tx.workflows.start(starting, { state: { uuid: vm.id }, resource: id });
  }
}

export async function stopInstances(
  tx: Transaction,
  targets: readonly InstanceResource[],
  isForced = false,
): Promise<void> {
  const queues = await queuedByInstance(tx);
  for (const { id, vm } of targets) {
    const queued = queues.get(id) ?? [];
    if (!vm || (!isForced && queued.at(-1)?.kind === stopping.name)) continue;
    if (isForced) dropPowerChanges(tx, queued);
    tx.workflows.start(stopping, { state: { uuid: vm.id, isForced }, resource: id });
  }
}

/** One reboot may wait behind another, and no more. */
export async function rebootInstances(tx: Transaction, targets: readonly InstanceResource[]): Promise<void> {
  const queues = await queuedByInstance(tx);
  for (const { id, vm } of targets) {
    const reboots = queues
      .get(id)
      ?.slice(-2)
      .filter(({ kind }) => kind === rebooting.name);
    if (vm && reboots?.length !== 2) tx.workflows.start(rebooting, { state: { uuid: vm.id }, resource: id });
  }
}

export async function terminateInstances(
  tx: Transaction,
  targets: readonly InstanceResource[],
  { isForced = false } = {},
): Promise<void> {
  await refuseIfProtected(tx, targets, 'terminated');
  await queueTerminations(tx, targets, { isForced });
}

/** A forced termination takes the place of an ordinary one. As in EC2, a scaling group ignores protection. */
export async function queueTerminations(
  tx: Transaction,
  targets: readonly Pick<InstanceResource, 'id' | 'uuid' | 'vm'>[],
  { isForced = false, ignoresProtection = false },
): Promise<void> {
  const queues = await queuedByInstance(tx);
  for (const { id, vm, uuid = vm?.id } of targets) {
    const queued = queues.get(id) ?? [];
    const earlier = queued.find(({ kind }) => kind === terminating.name);
    if (uuid === undefined || (earlier && (earlier.state.isForced || !isForced))) continue;
    if (earlier) tx.workflows.drop(earlier.id);
    dropPowerChanges(tx, queued);
    tx.workflows.start(terminating, { state: { uuid, isForced, ignoresProtection }, resource: id });
  }
}
