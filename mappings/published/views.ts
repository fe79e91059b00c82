import type { Image } from '@aws-sdk/client-ec2';
import { WINDOWS } from '../images.ts';
import { nameAskedFor, nameOn } from './names.ts';
import type { PublishedName, System } from './system.ts';

export interface PublishedView {
  view: Image;
  /** Its name has build numbers that came from the request. */
  isOfAskedBuild: boolean;
}

function viewsNamed(image: Image, system: System, Name: string, { volumeType }: PublishedName): Image[] {
  const BlockDeviceMappings = image.BlockDeviceMappings?.map((mapping) =>
    volumeType && mapping.DeviceName === image.RootDeviceName
      ? { ...mapping, Ebs: { ...mapping.Ebs, VolumeType: volumeType } }
      : mapping,
  );
  return system.publishers.map(({ id, alias }) => ({
    EnaSupport: true,
    SriovNetSupport: 'simple',
    ...image,
    // The SDK's type spells the platform with a capital, and EC2 does not.
    ...(system.family === 'windows' && (WINDOWS as Image)),
    Name,
    OwnerId: id,
    ImageOwnerAlias: alias,
    ImageLocation: `${alias ?? id}/${Name}`,
    Architecture: system.architecture,
    BlockDeviceMappings,
  }));
}

/** Every way in which AWS might list an image of this system, the usual one first. */
export function* publishedViews(
  image: Image,
  system: System,
  nameFilters: readonly string[],
): Generator<PublishedView> {
  const created = new Date(image.CreationDate ?? 0);
  for (const name of system.imageNames) {
    for (const view of viewsNamed(image, system, nameOn(name, created), name)) yield { view, isOfAskedBuild: false };
  }
  for (const name of system.imageNames) {
    const asked = new Set(nameFilters.map((filter) => nameAskedFor(name, created, filter)));
    asked.delete(nameOn(name, created));
    for (const text of asked)
      for (const view of viewsNamed(image, system, text, name)) yield { view, isOfAskedBuild: true };
  }
}
