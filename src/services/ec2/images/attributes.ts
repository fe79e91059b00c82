import type { Image, ImageAttribute } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { commitImageChange, findOwnImage, launchPermissionsOf } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';

const valued = (Value: string | undefined) => (Value === undefined ? undefined : { Value });

const attributes: Record<string, (image: Image) => ImageAttribute> = {
  description: ({ Description }) => ({ Description: { Value: Description } }),
  blockDeviceMapping: ({ BlockDeviceMappings }) => ({ BlockDeviceMappings }),
  productCodes: () => ({ ProductCodes: [] }),
  sriovNetSupport: ({ SriovNetSupport }) => ({ SriovNetSupport: valued(SriovNetSupport) }),
  imdsSupport: ({ ImdsSupport }) => ({ ImdsSupport: valued(ImdsSupport) }),
  bootMode: ({ BootMode }) => ({ BootMode: valued(BootMode) }),
  deregistrationProtection: (image) => ({ DeregistrationProtection: valued(image.DeregistrationProtection) }),
};

/** Attributes that no image here has. */
const UNSET = ['kernel', 'ramdisk', 'tpmSupport', 'uefiData', 'lastLaunchedTime'];

const unknownAttribute = (name: string): Ec2Error =>
  new Ec2Error('InvalidRequest', `The attribute '${name}' is not valid here.`);

export const describeImageAttribute = defineAction('DescribeImageAttribute', {
  commands: ['listTemplates', 'listTemplatePermissions'],
  accepts: ['ImageId', 'Attribute'],
  limits: '`lastLaunchedTime` is not tracked.',
  async run({ ImageId, Attribute }, ctx) {
    if (![...Object.keys(attributes), ...UNSET, 'launchPermission'].includes(Attribute))
      throw unknownAttribute(Attribute);
    const image = await findOwnImage(ctx, ImageId);
    if (Attribute !== 'launchPermission') return { ImageId: image.id, ...attributes[Attribute]?.(image.view) };
    return { ImageId: image.id, LaunchPermissions: await launchPermissionsOf(ctx, image) };
  },
});

export const resetImageAttribute = defineAction('ResetImageAttribute', {
  commands: ['updateTemplatePermissions'],
  accepts: ['ImageId', 'Attribute'],
  async run({ ImageId, Attribute }, ctx) {
    const name: string = Attribute;
    if (name !== 'launchPermission') throw unknownAttribute(name);
    const { id, uuid, record } = await findOwnImage(ctx, ImageId);
    // An image that is not made yet has not been shared.
    if (uuid === undefined || record?.isPending) return {};
    return commitImageChange(ctx, { id, uuid, permissions: [{ op: 'reset' }] });
  },
});
