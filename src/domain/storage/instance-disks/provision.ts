import { z } from 'zod';
import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { ROOT_DEVICE_NAME, toGib, type DiskAttachment } from '../../../../mappings/volumes.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { fromEc2Tags } from '../../../engine/tags/stored.ts';
import type { Run } from '../../../engine/work.ts';
import { ensureAttached, findVolumeNamed, idleVolume, isInUse, listVolumesOf } from '../cloud/volumes.ts';
import { volumes } from '../volumes/kind.ts';
import { completeVolume, ensureSize, sendVolume } from '../volumes/recipe.ts';
import { updateVolume, volumeIdOf, type VolumeTraits } from '../volumes/records.ts';
import type { DiskPlan, RootPlan } from './plan.ts';

export const diskName = (vmUuid: string, index: number): string => `ec2-${vmUuid}-disk-${index + 1}`;

export const provisionedSchema = z.object({
  /** The root disk of a VM that gets no other. Until the launch ends, describes need not ask CloudStack for it. */
  soleDisk: storedObject<CloudVolume>().optional(),
});

type Provisioned = z.infer<typeof provisionedSchema>;

/** Gives the root disk's row, once the disk has its size. */
async function sizeRootDisk(ctx: Context, vmUuid: string, { gib, isSizeChosen }: RootPlan): Promise<CloudVolume> {
  const row = (await listVolumesOf(ctx, vmUuid)).find(({ type }) => type === 'ROOT');
  if (!row) throw new Ec2Error('InternalError', 'CloudStack gave the instance no root disk.');
  // CloudStack ignores `rootdisksize` in favour of an offering's own. A disk that is in use may have been grown.
  if (gib !== undefined && isSizeChosen && toGib(row.size) > gib && row.state === 'Allocated') {
    throw unsupported(`The offering fixes the root disk at ${toGib(row.size)} GiB. Leave out Ebs.VolumeSize.`);
  }
  if (gib !== undefined && toGib(row.size) < gib) await ensureSize(ctx, row.id, gib);
  return row;
}

/** Gives a VM that has been deployed, and not yet started, the disks of its plan. */
export async function provisionDisks(
  run: Run<Provisioned>,
  ctx: Context,
  plan: DiskPlan,
  vmUuid: string,
): Promise<void> {
  const record = (uuid: string, traits: VolumeTraits, attachment: DiskAttachment): Promise<void> =>
    ctx.transact(async (tx) => {
      await updateVolume(tx, uuid, { ...traits, attachment });
      await tx.tags.change(volumes, { id: volumeIdOf(uuid), uuid }, fromEc2Tags(plan.tags));
    });
  if (plan.root) {
    const { traits, device = ROOT_DEVICE_NAME, deleteOnTermination } = plan.root;
    const row = await sizeRootDisk(ctx, vmUuid, plan.root);
    await record(row.id, traits, { vmUuid, device, deleteOnTermination });
    if (plan.data.length === 0) await run.save({ soleDisk: row });
  }
  for (const [index, { device, deleteOnTermination, recipe }] of plan.data.entries()) {
    const name = diskName(vmUuid, index);
    // The store may be older than the disk.
    const earlier = run.isResumed ? await findVolumeNamed(ctx, name) : undefined;
    const made = await (earlier ? run.step(name, () => Promise.resolve(earlier)) : sendVolume(run, ctx, name, recipe));
    await run.step(`attach ${name}`, async () => {
      await record(made.id, recipe.traits, { vmUuid, device, deleteOnTermination });
      const row = earlier && (await idleVolume(ctx, made.id));
      // One that has had its attachment stays where a later change put it.
      if (row && (await isInUse(ctx, row, run.begunAt))) return;
      await completeVolume(ctx, made, recipe);
      await ensureAttached(ctx, made.id, vmUuid);
    });
  }
}
