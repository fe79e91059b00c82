import type { Image } from '@aws-sdk/client-ec2';
import { deprecationTimeOf, disabledProtection, enabledProtection } from '../../../../mappings/image-lifecycle.ts';
import { amendImage, findOwnImage, imageRecords, unavailable } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';

/** Commits a change to what the store says of an image, which `change` works out from what it says so far. */
async function amend<T>(
  ctx: Context,
  imageId: string,
  change: (given: Image) => Image,
  answer: (changes: Image) => T,
): Promise<T> {
  const image = await findOwnImage(ctx, imageId);
  if (image.view.State === 'failed') throw unavailable(image);
  return ctx.commit(async (tx) => {
    const changes = change((await tx.records.get(imageRecords, image.id))?.given ?? {});
    await amendImage(tx, image, changes, image.view.Public);
    return answer(changes);
  });
}

const done = () => ({ Return: true });
const protectionState = ({ DeregistrationProtection }: Image) => ({ Return: DeregistrationProtection });

export const enableImageDeprecation = defineAction('EnableImageDeprecation', {
  commands: ['updateTemplate'],
  accepts: ['ImageId', 'DeprecateAt'],
  limits: "CloudStack's own listings go on showing the template.",
  run({ ImageId, DeprecateAt }, ctx) {
    const DeprecationTime = deprecationTimeOf(DeprecateAt);
    return amend(ctx, ImageId, () => ({ DeprecationTime }), done);
  },
});

export const disableImageDeprecation = defineAction('DisableImageDeprecation', {
  commands: ['updateTemplate'],
  accepts: ['ImageId'],
  run: ({ ImageId }, ctx) => amend(ctx, ImageId, () => ({ DeprecationTime: undefined }), done),
});

export const enableImageDeregistrationProtection = defineAction('EnableImageDeregistrationProtection', {
  commands: ['updateTemplate'],
  accepts: ['ImageId', 'WithCooldown'],
  limits: 'It stops DeregisterImage. The template can still be deleted in CloudStack.',
  run: ({ ImageId, WithCooldown = false }, ctx) =>
    amend(
      ctx,
      ImageId,
      (given) => ({ DeregistrationProtection: enabledProtection(given, WithCooldown) }),
      protectionState,
    ),
});

export const disableImageDeregistrationProtection = defineAction('DisableImageDeregistrationProtection', {
  commands: ['updateTemplate'],
  accepts: ['ImageId'],
  run: ({ ImageId }, ctx) =>
    amend(ctx, ImageId, (given) => ({ DeregistrationProtection: disabledProtection(given) }), protectionState),
});
