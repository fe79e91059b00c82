import type { Image, StateReason } from '@aws-sdk/client-ec2';
import { imageDifferences } from '../../../../mappings/differences/images.ts';
import { Ec2Error, unsupported, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { COMMON_IMAGE_FIELDS, imageFilters, imageState, toImage, type StandIn } from '../../../../mappings/images.ts';
import { toGib } from '../../../../mappings/volumes.ts';
import type { Template } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { find, type Query, type ResourceKind } from '../../../engine/resource.ts';
import { fetchWithStandIns, resolveImageId, type CloudImage } from '../../catalog/index.ts';
import { loadAccountIds } from './owners.ts';
import { DEREGISTRATION, loadImageRecords, type ImageRecord } from './records.ts';
import { byTemplate, listAllTemplates, listTemplatesById, type TemplateRows } from './templates.ts';

export interface ImageResource extends CloudImage {
  /** Empty while the template has yet to be made, and for a blank image. */
  rows: readonly Template[];
  record: ImageRecord | undefined;
}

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

const DOWNLOAD_FAILURE = { code: 'InternalError', message: 'CloudStack could not download the template.' };

const toStateReason = ({ code, message }: Failure): StateReason => ({ Code: code, Message: message });

const located = (view: Image): Image => ({ ImageLocation: `${view.OwnerId ?? ''}/${view.Name ?? ''}`, ...view });

function fromTemplate(ctx: Context, rows: TemplateRows, record: ImageRecord | undefined, owner: string): ImageResource {
  const [template] = rows;
  const id = record?.id ?? idFromUuid('ami', template.id);
  const State = record?.failure ? 'failed' : record?.isPending ? 'pending' : imageState(rows);
  const view = located({ ...toImage(template, record?.given), ImageId: id, OwnerId: owner, State });
  if (State === 'failed') view.StateReason = toStateReason(record?.failure ?? DOWNLOAD_FAILURE);
  const borrowed = owner !== ctx.caller.accountId;
  // As in EC2, an owner's tags are not shown to others.
  return { id, uuid: template.id, view, rows, record, borrowed, tags: borrowed ? [] : template.tags };
}

function fromRecord(ctx: Context, record: ImageRecord): ImageResource {
  const { id, given, failure, isPending } = record;
  const view = located({
    ...COMMON_IMAGE_FIELDS,
    ...given,
    OwnerId: ctx.caller.accountId,
    State: failure ? 'failed' : isPending ? 'pending' : 'available',
    StateReason: failure && toStateReason(failure),
  });
  return { id, view, rows: [], record };
}

async function listRows(ctx: Context, ids: readonly string[], records: readonly ImageRecord[]): Promise<Template[]> {
  const recorded = new Set(records.map(({ id }) => id));
  const others = ids.filter((id) => !recorded.has(id));
  const derived = await ctx.uuids.resolve('ami', others, () => listAllTemplates(ctx));
  return listTemplatesById(ctx, [...new Set([...derived, ...records.flatMap(({ uuid }) => uuid ?? [])])]);
}

async function fetchImages(ctx: Context, { ids }: Query): Promise<ImageResource[]> {
  const deregistrations = await ctx.workflows.inFlight(DEREGISTRATION);
  const { own, all } = await loadImageRecords(ctx);
  const wanted = ids && new Set(ids);
  const asked = all.filter(({ id }) => wanted?.has(id));
  const rows = await (ids ? listRows(ctx, ids, asked) : listAllTemplates(ctx));
  const ownerOf = await loadAccountIds(ctx, rows);
  const byUuid = new Map(all.map((record) => [record.uuid, record]));
  // Until its UUID has been recorded, a new template is known by its display text.
  const awaited = new Map(own.filter(({ uuid }) => !uuid).map((record) => [record.id, record]));
  const listed = byTemplate(rows).map((group) => {
    const owner = ownerOf(group[0]);
    const isOwn = owner === ctx.caller.accountId;
    const record = byUuid.get(group[0].id) ?? (isOwn ? awaited.get(group[0].displaytext ?? '') : undefined);
    return fromTemplate(ctx, group, record, owner);
  });
  const shown = new Set(listed.map(({ id }) => id));
  const unlisted = own.filter(
    ({ id, isPending, isBlank, failure }) => !shown.has(id) && (isPending || isBlank || failure),
  );
  const gone = new Set(deregistrations.map(({ resource }) => resource));
  return [...listed, ...unlisted.map((record) => fromRecord(ctx, record))].filter(({ id }) => !gone.has(id));
}

export const images: ResourceKind<ImageResource> = {
  type: 'image',
  prefix: 'ami',
  noun: 'image id',
  notFound: 'InvalidAMIID.NotFound',
  notFoundAdvice: "For an id of AWS's, the gateway's operator can set images.aliases or images.fallback.",
  malformed: 'InvalidAMIID.Malformed',
  cloudTagType: 'Template',
  idFilter: 'image-id',
  filters: imageFilters,
  fetch: (ctx, query) => fetchWithStandIns(ctx, query, fetchImages),
};

export const unavailable = ({ id, view }: ImageResource): Ec2Error =>
  new Ec2Error('InvalidAMIID.Unavailable', `The image '${id}' is ${view.State ?? ''}, and cannot be used.`);

export const blankImage = (id: string): Ec2Error =>
  unsupported(
    `The root snapshot of ${id} is of a volume that was never attached. The image is blank, and has no template.`,
  );

export async function findOwnImage(ctx: Context, id: string): Promise<ImageResource> {
  const image = await find(ctx, images, id);
  if (image.borrowed) throw new Ec2Error('AuthFailure', `Not authorized for image:${image.id}`, { status: 400 });
  return image;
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
