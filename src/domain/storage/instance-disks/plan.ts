import type { BlockDeviceMapping, EbsBlockDevice, RunInstancesRequest, Tag } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import {
  invalidMapping,
  MAPPING_PARAMETERS,
  mergeMappings,
  REFUSED_IN_MAPPINGS,
} from '../../../../mappings/block-devices.ts';
import { chooseOffering, offeringNamedFor, type WantedDisk } from '../../../../mappings/disk-offerings.ts';
import { DEFAULT_VOLUME_TYPE, performanceOf } from '../../../../mappings/volume-types.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import type { Zone } from '../../../../mappings/zones.ts';
import type { ServiceOffering } from '../../../cloudstack/commands/catalog.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { DiskOffering } from '../../../cloudstack/commands/storage.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { tagsFor } from '../../../engine/tags/validate.ts';
import type { LaunchImage } from '../images/launch.ts';
import { acceptShortfalls, listOfferings, planVolume, recipeSchema } from '../volumes/recipe.ts';
import { traitsSchema } from '../volumes/records.ts';

const rootPlanSchema = z.object({
  /** Set unless the disk gets this size from its template. */
  gib: z.number().optional(),
  /** Whether the request chose the size, rather than the image. */
  isSizeChosen: z.boolean(),
  device: z.string().optional(),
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

export const diskParameters = { accepts: MAPPING_PARAMETERS, only: {}, refused: REFUSED_IN_MAPPINGS };

function checkRoot(own: EbsBlockDevice, { VolumeSize: gib, SnapshotId }: EbsBlockDevice): void {
  if (SnapshotId !== own.SnapshotId) throw invalidMapping("The root device's snapshot cannot be changed.");
  const least = own.VolumeSize ?? 1;
  if (gib !== undefined && gib < least) {
    throw invalidMapping(`Volume of size ${gib}GB is smaller than the image, expect size >= ${least}GB`);
  }
}

/**
 * A root disk stays on the storage of its service offering, unless it needs encryption that this lacks,
 * or an offering stands for its type and that is not the default.
 */
async function rootOffering(
  ctx: Context,
  wanted: WantedDisk,
  least: number,
  zone: Zone,
  isEncrypting: boolean,
): Promise<DiskOffering | undefined> {
  const isDefault = wanted.VolumeType === DEFAULT_VOLUME_TYPE;
  const needsEncryption = wanted.encrypted && !isEncrypting;
  if (isDefault && !needsEncryption) return undefined;
  const offerings = await listOfferings(ctx, zone.cloud.id);
  const table = ctx.settings.volumeTypes;
  if (!needsEncryption) {
    const named = offeringNamedFor(wanted.VolumeType, offerings, table);
    return wanted.encrypted && !named?.encrypt ? undefined : named;
  }
  const holdingImage = offerings.filter(
    ({ encrypt, iscustomized, disksize }) => !encrypt || iscustomized || disksize >= least,
  );
  return chooseOffering(wanted, holdingImage, table);
}

const isPlain = ({ gib, device, deleteOnTermination, traits }: RootPlan): boolean =>
  deleteOnTermination &&
  device === ROOT_DEVICE_NAME &&
  traits.performance?.VolumeType === DEFAULT_VOLUME_TYPE &&
  !(gib || traits.snapshotId || traits.zoneAlias || traits.encrypted);

/** Checks a launch's mappings, laid over its image's, and changes nothing. */
export async function planDisks(
  ctx: Context,
  { view, templateGib }: LaunchImage,
  request: Pick<RunInstancesRequest, 'TagSpecifications'> & { BlockDeviceMappings?: BlockDeviceMapping[] | undefined },
  zone: Zone,
  { encryptroot = false }: Pick<ServiceOffering, 'encryptroot'> = {},
): Promise<DiskPlan> {
  const { BlockDeviceMappings: mappings = [], RootDeviceName = ROOT_DEVICE_NAME } = view;
  const own = mergeMappings(mappings, [], RootDeviceName).root;
  const {
    root: asked,
    rootName,
    data: dataDisks,
  } = mergeMappings(mappings, request.BlockDeviceMappings ?? [], RootDeviceName);
  checkRoot(own, asked);
  const gib = asked.VolumeSize;
  const performance = performanceOf(asked, gib);
  const wanted = { ...performance, gib: gib ?? 1, encrypted: asked.Encrypted ?? false };
  const offering = await rootOffering(ctx, wanted, templateGib ?? 1, zone, encryptroot);
  const root: RootPlan = {
    gib: gib === templateGib ? undefined : gib,
    isSizeChosen: gib !== own.VolumeSize,
    device: rootName,
    deleteOnTermination: asked.DeleteOnTermination ?? true,
    traits: {
      performance,
      snapshotId: asked.SnapshotId,
      zoneAlias: zone.isAlias ? zone.storedName : undefined,
      encrypted: (offering ? offering.encrypt : encryptroot) || undefined,
      // A deploy sets no IOPS on the root disk.
      shortfalls: acceptShortfalls(ctx, performance, { ...offering, iscustomizediops: false }),
    },
  };
  const data = await Promise.all(
    dataDisks.map(async ({ DeviceName, Ebs }) => ({
      device: DeviceName,
      deleteOnTermination: Ebs.DeleteOnTermination ?? true,
      recipe: await planVolume(ctx, Ebs, zone),
    })),
  );
  const tags = tagsFor(request.TagSpecifications ?? [], 'volume');
  // A custom offering insists on a size. For a template without one CloudStack fails on any, so that disk is grown later.
  const rootdisksize = offering ? gib : templateGib && root.gib;
  return {
    deployParams: { rootdisksize, overridediskofferingid: offering?.id },
    root: isPlain(root) && tags.length === 0 ? undefined : root,
    data,
    tags,
  };
}
