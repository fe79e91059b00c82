import type { Image } from '@aws-sdk/client-ec2';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { checkImageName } from '../../../../mappings/image-sources.ts';
import { displayTextOf } from '../../../../mappings/images.ts';
import { asLabel } from '../../../../mappings/text.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { Context } from '../../../engine/context.ts';
import { findAll, load } from '../../../engine/resource.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { snapshots } from '../snapshots/kind.ts';
import { checkDescription } from '../snapshots/take.ts';
import { awaitJob, type Made } from '../volumes/rows.ts';
import { images } from './kind.ts';
import { forgetImage, saveImage, updateImage, type ImageRecord } from './records.ts';
import { listOwnTemplates, listTemplatesById } from './templates.ts';

export interface Making {
  id: string;
  /** The template's first display text. Its name is the image's, which CloudStack does not keep unique. */
  marker: string;
  name: string;
  displayText: string;
  /** For `createTemplate` or `registerTemplate`. */
  guest: Params;
  /** The root disk's first. There are none if the template is downloaded. */
  snapshotIds: string[];
}

export const makingOf = (id: string, given: Image, guest: Params, snapshotIds: string[]): Making => ({
  ...{ id, guest, snapshotIds },
  marker: id,
  name: asLabel(given.Name ?? ''),
  displayText: displayTextOf(given),
});

async function findMarked(ctx: Context, { name, marker }: Making): Promise<Made | undefined> {
  const row = (await listOwnTemplates(ctx, { name })).find(({ displaytext }) => displaytext === marker);
  return row && { id: row.id };
}

/** Has CloudStack accept the template, once. */
export function sendTemplate(op: Run<Making>, ctx: Context, send: (params: Params) => Promise<Made>): Promise<Made> {
  const { guest, name, marker } = op.state;
  return op.create<Made>('template', {
    send: () => send({ ...guest, name, displaytext: marker }),
    find: () => findMarked(ctx, op.state),
  });
}

export const blankRoot = (): Ec2Error =>
  unsupported('The root volume was never attached, so it is blank, and CloudStack makes no template of it.');

/** Waits for the image's snapshots, and gives the UUID of the root disk's. */
async function awaitSnapshots(ctx: Context, ids: readonly string[]): Promise<string> {
  const queues = (await findAll(ctx, snapshots, ids)).flatMap(({ record }) => record.pendingIn ?? []);
  for (const queue of new Set(queues)) await ctx.workflows.untilIdle(queue);
  const taken = await findAll(ctx, snapshots, ids);
  const { code = 'InternalError', message } = taken.find(({ record }) => record.failure)?.record.failure ?? {};
  if (message !== undefined) throw new Ec2Error(code, `A snapshot failed: ${message}`);
  const uuid = taken[0]?.uuid;
  if (uuid === undefined) throw blankRoot();
  return uuid;
}

async function makeFromSnapshot(op: Run<Making>, ctx: Context): Promise<string> {
  const snapshotid = await op.step('snapshots', () => awaitSnapshots(ctx, op.state.snapshotIds));
  const made = await sendTemplate(op, ctx, (params) => ctx.cloud.start('createTemplate', { ...params, snapshotid }));
  await updateImage(ctx, op.state.id, { uuid: made.id });
  await awaitJob(ctx, 'createTemplate', made);
  // CloudStack removes a template that it could not make. One whose job we never saw may still be on its way.
  if (made.jobid === undefined) return made.id;
  const rows = await listTemplatesById(ctx, [made.id]);
  if (!rows.some(({ isready }) => isready))
    throw new Ec2Error('InternalError', 'CloudStack could not make the template.');
  return made.id;
}

export const imageMaking: Workflow<Making> = {
  name: 'make-image',
  async finish(op, ctx) {
    const { id, displayText, snapshotIds } = op.state;
    const uuid =
      snapshotIds.length > 0
        ? await makeFromSnapshot(op, ctx)
        : required(await op.created('template', () => findMarked(ctx, op.state)), 'ImageLocation').id;
    await ctx.cloud.call('updateTemplate', { id: uuid, displaytext: displayText });
    await ctx.tags.change(images, { id, uuid }, []);
    await updateImage(ctx, id, { isPending: false });
  },
  async undo(op, ctx, failure) {
    const made = await op.created('template', () => findMarked(ctx, op.state));
    if (made && (await listTemplatesById(ctx, [made.id])).length > 0) {
      await ctx.cloud.call('deleteTemplate', { id: made.id, forced: true });
    }
    if (failure) await updateImage(ctx, op.state.id, { isPending: false, failure });
    else await forgetImage(ctx, op.state.id);
  },
};

/** Runs `work`, which records an image of that name, while no other request can take the name. */
export function withNewName<T>(ctx: Context, { Name = '', Description }: Image, work: () => Promise<T>): Promise<T> {
  checkImageName(Name);
  checkDescription(Description);
  return ctx.lock(`image-name/${Name}`, async () => {
    const namesake = (await load(ctx, images)).find(({ borrowed, view }) => !borrowed && view.Name === Name);
    if (namesake)
      throw new Ec2Error('InvalidAMIName.Duplicate', `AMI name ${Name} is already in use by AMI ${namesake.id}`);
    return work();
  });
}

/** Records a new image as pending, with the tags that the request specifies. */
export async function recordImage(ctx: Context, record: Omit<ImageRecord, 'isPending'>): Promise<void> {
  const given = { ...record.given, ImageId: record.id, CreationDate: new Date().toISOString() };
  await saveImage(ctx, { ...record, given, isPending: true });
  await ctx.tags.onCreate(images, { id: record.id });
}
