import { refusalOf } from '../../../../mappings/differences/difference.ts';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { TRANSITIONS } from '../../../../mappings/instance-states.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { workflowNamed } from '../../../engine/work.ts';
import { readVm } from '../../catalog/index.ts';
import type { VolumeResource } from './kind.ts';

// What hypervisors refuse while a VM runs. CloudStack would fail these in a job, and not tell a user why.

/** The VM of a volume, if it is running and no stop is queued ahead of the work. */
async function runningVmOf(
  ctx: Context,
  { virtualmachineid: uuid, vmstate }: CloudVolume,
): Promise<VirtualMachine | undefined> {
  if (uuid === undefined || vmstate !== 'Running') return undefined;
  const stops = await ctx.workflows.inFlight(workflowNamed(TRANSITIONS.stop));
  if (stops.some(({ resource }) => resource === idFromUuid('i', uuid))) return undefined;
  const vm = await readVm(ctx, uuid);
  return vm?.state === 'Running' ? vm : undefined;
}

export async function checkMayGrow(ctx: Context, row: CloudVolume): Promise<void> {
  const hypervisor = (await runningVmOf(ctx, row))?.hypervisor;
  if (hypervisor === 'XenServer' || (hypervisor === 'VMware' && row.type === 'ROOT')) {
    throw refusalOf(storageDifferences.liveResize);
  }
}

/** For snapshots that are taken without stopping the instance. The volumes are of one instance, or of none. */
export async function checkMaySnapshot(ctx: Context, sources: readonly VolumeResource[]): Promise<void> {
  const inUse = sources.find(({ row }) => row?.vmstate === 'Running')?.row;
  const isEncrypted = sources.some(({ row, view }) => view.Encrypted && row?.state !== 'Allocated');
  const mayBeRefused = inUse && (isEncrypted || !(await ctx.cloud.capabilities()).kvmsnapshotenabled);
  const vm = mayBeRefused ? await runningVmOf(ctx, inUse) : undefined;
  if (vm && isEncrypted) throw refusalOf(storageDifferences.liveEncryptedSnapshot);
  if (vm?.hypervisor === 'KVM') throw refusalOf(storageDifferences.liveSnapshot);
  if (isEncrypted) acceptWeaker(ctx, storageDifferences.encryptedSnapshot);
}
