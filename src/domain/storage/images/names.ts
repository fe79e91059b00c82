import type { Image } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { checkImageName } from '../../../../mappings/image-sources.ts';
import { checkDescription } from '../../../../mappings/snapshots.ts';
import { asLabel } from '../../../../mappings/text.ts';
import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';
import { load } from '../../../engine/resource.ts';
import type { Change } from '../../../engine/transaction.ts';
import type { StoreReader } from '../volumes/pending.ts';
import { images } from './kind.ts';
import { imageBuilding } from './make.ts';
import { imageRecords } from './records.ts';
import { listOwnTemplates } from './templates.ts';

const duplicateName = (name: string, id: string): Ec2Error =>
  new Ec2Error('InvalidAMIName.Duplicate', `AMI name ${name} is already in use by AMI ${id}`);

/** An image whose request was never answered is about to be finished or undone, and only then is its name's fate known. */
async function refuseIfUnanswered(store: StoreReader, name: string): Promise<void> {
  const builds = await store.workflows.inFlight(imageBuilding);
  if (builds.some(({ state, phase, failure }) => state.name === asLabel(name) && phase !== 'accepted' && !failure)) {
    throw tryAgain(`An earlier request for an image named ${name} is still under way.`);
  }
}

/** Checks a new image's name and description. The result checks the name again, inside the transaction that takes it. */
export async function checkNewImage(ctx: Context, { Name = '', Description }: Image): Promise<Change<void>> {
  checkImageName(Name);
  checkDescription(Description);
  await refuseIfUnanswered(ctx, Name);
  // An older record counts only if CloudStack bears it out.
  const older = new Set(await ctx.records.ids(imageRecords));
  const namesake = (await load(ctx, images)).find(({ borrowed, view }) => !borrowed && view.Name === Name);
  if (namesake) {
    await refuseIfUnanswered(ctx, Name);
    throw duplicateName(Name, namesake.id);
  }
  return async (tx) => {
    await refuseIfUnanswered(tx, Name);
    const newer = (await tx.records.ids(imageRecords)).filter((id) => !older.has(id));
    const rival = (await tx.records.list(imageRecords, { ids: newer })).find(({ given }) => given.Name === Name);
    if (rival) throw duplicateName(Name, rival.id);
  };
}

/** A copy may have the name of other images, as on EC2. Checks its texts, and gives the UUIDs of their templates. */
export async function checkImageCopy(ctx: Context, { Name = '', Description }: Image): Promise<string[]> {
  checkImageName(Name);
  checkDescription(Description);
  return (await listOwnTemplates(ctx, { name: asLabel(Name) })).map(({ id }) => id);
}
