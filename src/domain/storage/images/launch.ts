import type { Image } from '@aws-sdk/client-ec2';
import { imageDifferences } from '../../../../mappings/differences/images.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { StandIn } from '../../../../mappings/images.ts';
import { toGib } from '../../../../mappings/volumes.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { find } from '../../../engine/resource.ts';
import { resolveImageId } from '../../catalog/index.ts';
import { blankImage, images, unavailable } from './kind.ts';
import { loadImageRecords } from './records.ts';

export interface LaunchImage {
  id: string;
  /** The template. */
  uuid: string;
  /** The CloudStack zones in which it is ready. */
  zoneIds: string[];
  view: Image;
  /** Set if `id` is not the template's own. An instance has to keep it. */
  standIn?: StandIn | undefined;
  /** Absent where CloudStack does not know the template's size. */
  templateGib?: number | undefined;
}

export async function findLaunchImage(ctx: Context, imageId: string): Promise<LaunchImage> {
  const image = await find(ctx, images, await resolveImageId(ctx, images, imageId));
  const { id, uuid, view, rows, standsInThrough } = image;
  if (image.record?.isBlank) throw blankImage(id);
  if (uuid === undefined || view.State !== 'available') throw unavailable(image);
  const ready = rows.filter(({ isready }) => isready);
  // A template on a region-wide store is listed without a zone.
  const zoneIds = ready.some(({ zoneid }) => zoneid === undefined)
    ? (await ctx.zones()).all.map(({ cloud }) => cloud.id)
    : ready.flatMap(({ zoneid }) => zoneid ?? []);
  const size = ready[0]?.size;
  const disclosures = standsInThrough === 'fallback' ? [acceptWeaker(ctx, imageDifferences.fallback)] : [];
  const standIn = standsInThrough && { id, templateUuid: uuid, disclosures };
  return { id, uuid, view, standIn, zoneIds: [...new Set(zoneIds)], templateGib: size ? toGib(size) : undefined };
}

/** An image that was answered for before its template existed keeps an id that the UUID does not lead to. */
export async function loadImageIds(
  ctx: Context,
  templateUuids: readonly string[],
): Promise<(templateUuid: string) => string> {
  const kept = new Map((await loadImageRecords(ctx, templateUuids)).all.map(({ uuid, id }) => [uuid, id]));
  return (uuid) => kept.get(uuid) ?? idFromUuid('ami', uuid);
}
