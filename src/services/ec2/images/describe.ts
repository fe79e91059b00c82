import { isDeprecated } from '../../../../mappings/image-lifecycle.ts';
import { isOwnedBy, lookedUpBy } from '../../../domain/catalog/index.ts';
import {
  accountsNamed,
  images,
  launchPermissionsOf,
  listSharedTemplates,
  recentlyDeregistered,
  type ImageResource,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { load } from '../../../engine/resource.ts';

async function executableBy(ctx: Context, users: Set<string>): Promise<(image: ImageResource) => boolean> {
  const { accountId } = ctx.caller;
  const granted = new Set(users.has(accountId) ? (await listSharedTemplates(ctx)).map(({ id }) => id) : []);
  if ([...users].some((user) => user !== accountId && user !== 'all')) {
    const own = (await load(ctx, images)).filter(({ borrowed }) => !borrowed);
    await Promise.all(
      own.map(async (image) => {
        const permissions = await launchPermissionsOf(ctx, image);
        if (image.uuid && permissions.some(({ UserId = '' }) => users.has(UserId))) granted.add(image.uuid);
      }),
    );
  }
  return ({ uuid = '', view }) => granted.has(uuid) || (users.has('all') && view.Public === true);
}

export const describeImages = defineAction('DescribeImages', {
  commands: ['listTemplates', 'listTemplatePermissions'],
  // No image is ever disabled, so there are none to include.
  accepts: [...LISTING, 'ImageIds', 'Owners', 'ExecutableUsers', 'IncludeDeprecated', 'IncludeDisabled'],
  limits:
    "Finds [published images](images.md) by their publishers' owners and names. `ExecutableBy` with another account's id costs a call for each of your images.",
  async run(input, ctx) {
    const owners = accountsNamed(ctx, input.Owners ?? []);
    const users = accountsNamed(ctx, input.ExecutableUsers ?? [], ['all']);
    const isExecutable = users.size > 0 ? await executableBy(ctx, users) : () => true;
    const { ImageIds = [] } = input;
    const gone = await recentlyDeregistered(ctx, ImageIds);
    const ids = ImageIds.filter((id) => !gone.has(id));
    if (ids.length === 0 && ImageIds.length > 0) return { Images: [] };
    const isListed = ({ view, borrowed }: ImageResource): boolean =>
      input.IncludeDeprecated === true || ids.length > 0 || !borrowed || !isDeprecated(view);
    const { views, NextToken } = await describe(ctx, lookedUpBy(images, owners, input.Filters), input, {
      ids,
      where: (image) => isOwnedBy(owners, image.view) && isExecutable(image) && isListed(image),
    });
    return { Images: views, NextToken };
  },
});
