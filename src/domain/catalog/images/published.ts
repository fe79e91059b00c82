import type { Image } from '@aws-sdk/client-ec2';
import { imageDifferences } from '../../../../mappings/differences/images.ts';
import { fallbackIdOf, imageCatalogOf } from '../../../../mappings/published/catalog.ts';
import type { System } from '../../../../mappings/published/system.ts';
import type { Template } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import type { Resource } from '../../../engine/resource.ts';

/** An image of the cloud, with its template's rows. */
export interface CloudImage extends Resource<Image> {
  rows: readonly Template[];
  /** Set when it is shown under an id of AWS's instead of its own. */
  standsInThrough?: 'alias' | 'fallback';
}

export interface PublishedImages<R> {
  forSystem(system: System): R | undefined;
  forUnknownId(id: string): R | undefined;
}

/** Nobody owns a stand-in, so that nothing done to it reaches its template. */
const standIn = <R extends CloudImage>(image: R, id: string, through: 'alias' | 'fallback'): R => ({
  ...image,
  id,
  view: { ...image.view, ImageId: id },
  borrowed: true,
  tags: through === 'fallback' ? [imageDifferences.fallback.tag] : [],
  standsInThrough: through,
});

/** Finds the images of AWS among all that the caller sees. */
export function publishedAmong<R extends CloudImage>({ settings }: Context, all: readonly R[]): PublishedImages<R> {
  const available = new Map(all.filter(({ view }) => view.State === 'available').map((image) => [image.uuid, image]));
  const rows = [...available.values()].flatMap((image) => image.rows);
  const catalog = imageCatalogOf(rows, settings.images, ({ id }) => !available.get(id)?.borrowed);
  return {
    forSystem(system) {
      const found = catalog.forSystem(system);
      const image = found && available.get(found.template.id);
      return image && found.through === 'fallback' ? standIn(image, fallbackIdOf(system), 'fallback') : image;
    },
    forUnknownId(id) {
      const found = catalog.forUnknownId(id);
      const image = found && available.get(found.template.id);
      return image && standIn(image, id, found.through === 'fallback' ? 'fallback' : 'alias');
    },
  };
}
