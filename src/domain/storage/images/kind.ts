import type { Image, StateReason } from '@aws-sdk/client-ec2';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { Ec2Error, unsupported, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { protectionOf } from '../../../../mappings/image-lifecycle.ts';
import { COMMON_IMAGE_FIELDS, imageFilters, imageState, toImage } from '../../../../mappings/images.ts';
import { rootDeviceOf } from '../../../../mappings/published/root-device.ts';
import type { Template } from '../../../cloudstack/commands/storage.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { find, type Query, type ResourceKind } from '../../../engine/resource.ts';
import { fetchWithStandIns, type CloudImage } from '../../catalog/index.ts';
import { DEREGISTRATION } from '../snapshots/records.ts';
import { loadAccountIds } from './owners.ts';
import { loadImageRecords, type ImageRecord } from './records.ts';
import { byTemplate, listAllTemplates, listTemplatesById, type TemplateRows } from './templates.ts';

export interface ImageResource extends CloudImage {
  /** Empty while the template has yet to be made, and for a blank image. */
  rows: readonly Template[];
  record: ImageRecord | undefined;
}

const DOWNLOAD_FAILURE = { code: 'InternalError', message: 'CloudStack could not download the template.' };

const toStateReason = ({ code, message }: Failure): StateReason => ({ Code: code, Message: message });

const completed = (view: Image): Image => ({
  ImageLocation: `${view.OwnerId ?? ''}/${view.Name ?? ''}`,
  ...view,
  DeregistrationProtection: protectionOf(view),
});

const disclosuresOf = ({ ImdsSupport }: Image): CloudTag[] => (ImdsSupport ? [storageDifferences.imageImdsv2.tag] : []);

function fromTemplate(ctx: Context, rows: TemplateRows, record: ImageRecord | undefined, owner: string): ImageResource {
  const [template] = rows;
  const id = record?.id ?? idFromUuid('ami', template.id);
  const State = record?.failure ? 'failed' : record?.isPending ? 'pending' : imageState(rows);
  const view = completed({
    ...toImage(template, rootDeviceOf(template), record?.given),
    ImageId: id,
    OwnerId: owner,
    State,
  });
  if (State === 'failed') view.StateReason = toStateReason(record?.failure ?? DOWNLOAD_FAILURE);
  const borrowed = owner !== ctx.caller.accountId;
  // As in EC2, an owner's tags are not shown to others.
  const tags = [...(borrowed ? [] : (template.tags ?? [])), ...disclosuresOf(view)];
  return { id, uuid: template.id, view, rows, record, borrowed, tags };
}

function fromRecord(ctx: Context, record: ImageRecord): ImageResource {
  const { id, given, failure, isPending } = record;
  const view = completed({
    ...COMMON_IMAGE_FIELDS,
    ...given,
    OwnerId: ctx.caller.accountId,
    State: failure ? 'failed' : isPending ? 'pending' : 'available',
    StateReason: failure && toStateReason(failure),
  });
  return { id, view, rows: [], record, tags: disclosuresOf(view) };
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
  bracketsIds: true,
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
