import type { Image } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { Ec2Error, required, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import { displayTextOf } from '../../../../mappings/images.ts';
import { asLabel } from '../../../../mappings/text.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { findAll } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { awaitJob, stillBusy, type Made } from '../cloud/jobs.ts';
import { snapshots } from '../snapshots/kind.ts';
import { removeCredentials } from './credentials.ts';
import { images } from './kind.ts';
import { imageRecords, saveImage, updateImage, type ImageRecord } from './records.ts';
import { listOwnTemplates, listTemplatesById } from './templates.ts';

const buildSchema = z.object({
  id: z.string(),
  /** The template's display text until it is finished. Its name is the image's, which CloudStack does not keep unique. */
  marker: z.string(),
  name: z.string(),
  displayText: z.string(),
  /** For `createTemplate` or `registerTemplate`. */
  guest: storedObject<Params>(),
  /** The root disk's first. There are none if the template is downloaded. */
  snapshotIds: z.array(z.string()),
  /** The templates that had its name before it. Only a copy may share a name. */
  namesakes: z.array(z.string()).optional(),
});

export type ImageBuild = z.infer<typeof buildSchema>;

export const buildOf = (id: string, given: Image, guest: Params, snapshotIds: string[]): ImageBuild => ({
  id,
  marker: id,
  name: asLabel(given.Name ?? ''),
  displayText: displayTextOf(given),
  guest,
  snapshotIds,
});

async function findTemplate(ctx: Context, name: string, marker: string): Promise<Made | undefined> {
  const row = (await listOwnTemplates(ctx, { name })).find(({ displaytext }) => displaytext === marker);
  return row && { id: row.id };
}

const sentTemplate = (run: Run<ImageBuild>, ctx: Context): Promise<Made | undefined> =>
  run.created('template', () => findTemplate(ctx, run.state.name, run.state.marker));

/** Has CloudStack accept the template, once. */
export function sendTemplate(
  run: Run<ImageBuild>,
  ctx: Context,
  send: (params: Params) => Promise<Made>,
): Promise<Made> {
  const { guest, name, marker } = run.state;
  return run.create<Made>('template', {
    send: () => send({ ...guest, name, displaytext: marker }),
    find: () => findTemplate(ctx, name, marker),
  });
}

/** Waits for the image's snapshots, and gives the UUID of the root disk's, unless that is blank. */
async function awaitSnapshots(ctx: Context, ids: readonly string[]): Promise<string | undefined> {
  const queues = (await findAll(ctx, snapshots, ids)).flatMap(({ record }) => record.pendingIn ?? []);
  for (const queue of new Set(queues)) await ctx.workflows.untilIdle(queue);
  const taken = await findAll(ctx, snapshots, ids);
  const { code = 'InternalError', message } = taken.find(({ record }) => record.failure)?.record.failure ?? {};
  if (message !== undefined) throw new Ec2Error(code, `A snapshot failed: ${message}`);
  return taken[0]?.uuid;
}

/** The store may be older than the template. If that has lost its marker, it is the one that no other image has. */
async function findEarlier(
  ctx: Context,
  { id, name, marker, displayText, namesakes = [] }: ImageBuild,
): Promise<Made | undefined> {
  const rows = await listOwnTemplates(ctx, { name });
  const others = (await ctx.records.list(imageRecords)).filter((record) => record.id !== id);
  const taken = new Set([...namesakes, ...others.map(({ uuid }) => uuid)]);
  const row =
    rows.find((each) => each.displaytext === marker) ??
    rows.find((each) => each.displaytext === displayText && !taken.has(each.id));
  return row && { id: row.id };
}

/** Absent for a blank image. */
async function templateOf(run: Run<ImageBuild>, ctx: Context): Promise<Made | undefined> {
  const { snapshotIds } = run.state;
  if (snapshotIds.length === 0) return required(await sentTemplate(run, ctx), 'ImageLocation');
  const earlier = run.isResumed && (await findEarlier(ctx, run.state));
  if (earlier) return run.step('template', () => Promise.resolve(earlier));
  const snapshotid = await run.step('snapshots', () => awaitSnapshots(ctx, snapshotIds));
  if (snapshotid === undefined) return undefined;
  return sendTemplate(run, ctx, (params) => ctx.cloud.start('createTemplate', { ...params, snapshotid }));
}

/** A job that a management server has called off may still be running on another. */
const INTERRUPTED_PATIENCE_MS = 3_600_000;

async function finishTemplate(run: Run<ImageBuild>, ctx: Context, made: Made): Promise<void> {
  const { id, marker, displayText } = run.state;
  await ctx.transact((tx) => updateImage(tx, id, { uuid: made.id }));
  const wasInterrupted = await awaitJob(ctx, 'createTemplate', made);
  const rows = await listTemplatesById(ctx, [made.id]);
  const isReady = rows.some(({ isready }) => isready);
  if (wasInterrupted && rows[0] && !isReady) {
    const since = await run.step('interrupted', () => Promise.resolve(Date.now()));
    if (Date.now() - since < INTERRUPTED_PATIENCE_MS) throw stillBusy('template');
  }
  // CloudStack removes a template that it could not make. One whose job we never saw may still be on its way.
  if (!rows[0] || (made.jobid !== undefined && !isReady)) {
    throw new Ec2Error('InternalError', 'CloudStack could not make the template.');
  }
  await removeCredentials(ctx, rows[0]);
  if (rows[0].displaytext === marker) await ctx.cloud.call('updateTemplate', { id: made.id, displaytext: displayText });
}

async function failImage({ id }: ImageBuild, tx: Transaction, failure: Failure): Promise<void> {
  if ((await tx.records.get(imageRecords, id))?.isPending) await updateImage(tx, id, { isPending: false, failure });
}

export const imageBuilding: Workflow<ImageBuild> = {
  name: 'make-image',
  schema: buildSchema,
  async finish(run, ctx) {
    const { id } = run.state;
    // Its owner may have deregistered it after the work was given up.
    if ((await ctx.records.get(imageRecords, id))?.deregisteredAt !== undefined) return;
    const made = await templateOf(run, ctx);
    if (made) await finishTemplate(run, ctx, made);
    await ctx.transact(async (tx) => {
      await updateImage(tx, id, { isPending: false, failure: undefined, isBlank: made ? undefined : true });
      await tx.tags.change(images, { id, uuid: made?.id }, []);
    });
  },
  async undo(run, ctx, failure) {
    const { id, marker } = run.state;
    const made = await sentTemplate(run, ctx);
    const [template] = made ? await listTemplatesById(ctx, [made.id]) : [];
    // Only a template that still has its marker was never an available image.
    if (template && template.displaytext !== marker)
      return ctx.transact((tx) => updateImage(tx, id, { isPending: false }));
    if (template) await ctx.cloud.call('deleteTemplate', { id: template.id, forced: true });
    await ctx.transact(async (tx) => {
      if (failure) return failImage(run.state, tx, failure);
      tx.records.remove(imageRecords, id);
      tx.tags.forget(id);
    });
  },
  onStopped: failImage,
};

/** Records a new image as pending, with the tags that the request specifies. */
export async function recordImage(tx: Transaction, record: Omit<ImageRecord, 'isPending'>): Promise<void> {
  const given = { ...record.given, ImageId: record.id, CreationDate: new Date().toISOString() };
  saveImage(tx, { ...record, given, isPending: true });
  await tx.tags.onCreate(images, { id: record.id });
}

/** Records an image, and has its template made from the first of these snapshots once all are complete. */
export function startImage(
  tx: Transaction,
  id: string,
  given: Image,
  guest: Params,
  snapshotIds: string[],
  namesakes?: string[],
): Promise<void> {
  tx.workflows.start(imageBuilding, { state: { ...buildOf(id, given, guest, snapshotIds), namesakes }, resource: id });
  return recordImage(tx, { id, given });
}
