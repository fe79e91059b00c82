import type { BlockDeviceMapping, EbsBlockDevice, RunInstancesRequest, Tag } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { invalidMapping, MAPPING_PARAMETERS, mergeMappings } from '../../../../mappings/block-devices.ts';
import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import {
  DEFAULT_VOLUME_TYPE,
  offeringNamedFor,
  performanceOf,
  refuseProvisioned,
} from '../../../../mappings/volume-types.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import type { Zone } from '../../../../mappings/zones.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { tagsFor } from '../../../engine/tags/validate.ts';
import type { LaunchImage } from '../images/kind.ts';
import { listOfferings, planVolume, recipeSchema } from '../volumes/recipe.ts';
import { traitsSchema } from '../volumes/records.ts';

const rootPlanSchema = z.object({
  /** Set unless the disk gets this size from its template. */
  gib: z.number().optional(),
  /** Whether the request chose the size, rather than the image. */
  isSizeChosen: z.boolean(),
  deleteOnTermination: z.boolean(),
  traits: traitsSchema,
});

/** The disks of one instance. It is part of the launch's state. */
export const diskPlanSchema = z.object({
  /** For `deployVirtualMachine`. */
  deployParams: storedObject<Params>(),
  /** Absent if the root disk reads right with nothing remembered about it. */
  root: rootPlanSchema.optional(),
  data: z.array(z.object({ device: z.string(), deleteOnTermination: z.boolean(), recipe: recipeSchema })),
  tags: z.array(storedObject<Tag>()),
});

export type RootPlan = z.infer<typeof rootPlanSchema>;
export type DiskPlan = z.infer<typeof diskPlanSchema>;

export const diskParameters = { accepts: MAPPING_PARAMETERS, only: {} };

function planRoot({ view, templateGib }: LaunchImage, asked: EbsBlockDevice, zone: Zone): RootPlan {
  const { root: own } = mergeMappings(view.BlockDeviceMappings ?? [], [], view.RootDeviceName ?? ROOT_DEVICE_NAME);
  const { VolumeSize: gib, SnapshotId: snapshotId } = asked;
  if (snapshotId !== own.SnapshotId) throw invalidMapping("The root device's snapshot cannot be changed.");
  if (asked.Encrypted) throw unsupported('CloudStack cannot honour Ebs.Encrypted for the root device. Leave it out.');
  const least = own.VolumeSize ?? 1;
  if (gib !== undefined && gib < least) {
    throw invalidMapping(`Volume of size ${gib}GB is smaller than the image, expect size >= ${least}GB`);
  }
  return {
    gib: gib === templateGib ? undefined : gib,
    isSizeChosen: gib !== own.VolumeSize,
    deleteOnTermination: asked.DeleteOnTermination ?? true,
    traits: {
      performance: refuseProvisioned(performanceOf(asked, gib)),
      snapshotId,
      zoneAlias: zone.isAlias ? zone.storedName : undefined,
    },
  };
}

/** Only a type other than the default takes the root disk off the storage that its service offering gives it. */
async function rootOffering(ctx: Context, { traits }: RootPlan, zone: Zone): Promise<string | undefined> {
  const type = traits.performance?.VolumeType ?? DEFAULT_VOLUME_TYPE;
  if (type === DEFAULT_VOLUME_TYPE) return undefined;
  return offeringNamedFor(type, await listOfferings(ctx, zone.cloud.id), ctx.settings.volumeTypes)?.id;
}

const isPlain = ({ gib, deleteOnTermination, traits: { performance, snapshotId, zoneAlias } }: RootPlan): boolean =>
  deleteOnTermination && performance?.VolumeType === DEFAULT_VOLUME_TYPE && !gib && !snapshotId && !zoneAlias;

/** Checks a launch's mappings, laid over its image's, and changes nothing. */
export async function planDisks(
  ctx: Context,
  image: LaunchImage,
  request: Pick<RunInstancesRequest, 'TagSpecifications'> & { BlockDeviceMappings?: BlockDeviceMapping[] | undefined },
  zone: Zone,
): Promise<DiskPlan> {
  const { BlockDeviceMappings: own = [], RootDeviceName = ROOT_DEVICE_NAME } = image.view;
  const disks = mergeMappings(own, request.BlockDeviceMappings ?? [], RootDeviceName);
  const root = planRoot(image, disks.root, zone);
  const overridediskofferingid = await rootOffering(ctx, root, zone);
  const data = await Promise.all(
    disks.data.map(async ({ DeviceName, Ebs }) => ({
      device: DeviceName,
      deleteOnTermination: Ebs.DeleteOnTermination ?? true,
      recipe: await planVolume(ctx, Ebs, zone),
    })),
  );
  const tags = tagsFor(request.TagSpecifications ?? [], 'volume');
  // A custom offering insists on a size. For a template without one CloudStack fails on any, so that disk is grown later.
  const rootdisksize = overridediskofferingid ? disks.root.VolumeSize : image.templateGib && root.gib;
  return {
    deployParams: { rootdisksize, overridediskofferingid },
    root: isPlain(root) && tags.length === 0 ? undefined : root,
    data,
    tags,
  };
}
