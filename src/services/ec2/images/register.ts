import type { Image } from '@aws-sdk/client-ec2';
import { MAPPING_PARAMETERS } from '../../../../mappings/block-devices.ts';
import { invalidCombination, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { architectures, isKnownArchitecture } from '../../../../mappings/image-sources.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import {
  checkNewImage,
  commitRegisteredImage,
  osTypeNamed,
  snapshotSource,
  urlSource,
  type ImageSource,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import type { Input } from '../../../protocol/shapes.ts';

function sourceOf(ctx: Context, input: Input<'RegisterImage'>): Promise<ImageSource> {
  const { ImageLocation, RootDeviceName, BlockDeviceMappings = [] } = input;
  if (!ImageLocation) return snapshotSource(ctx, required(RootDeviceName, 'RootDeviceName'), BlockDeviceMappings);
  if (BlockDeviceMappings.length > 0) throw invalidCombination('Give ImageLocation or BlockDeviceMappings.');
  if (RootDeviceName && RootDeviceName !== ROOT_DEVICE_NAME) {
    throw invalidValue('RootDeviceName', RootDeviceName, `With ImageLocation it is ${ROOT_DEVICE_NAME}.`);
  }
  return urlSource(ctx, ImageLocation);
}

export const registerImage = defineAction('RegisterImage', {
  commands: ['createTemplate', 'registerTemplate', 'updateTemplate', 'listOsTypes', 'listHypervisors'],
  accepts: [
    'Name',
    'Description',
    'ImageLocation',
    'RootDeviceName',
    'Architecture',
    'EnaSupport',
    ...MAPPING_PARAMETERS,
  ],
  only: {
    VirtualizationType: ['hvm', 'paravirtual'],
    SriovNetSupport: ['simple'],
    BootMode: ['legacy-bios', 'uefi-preferred'],
  },
  tags: ['image'],
  limits:
    '`ImageLocation` is the HTTP URL of a disk image, not a bundle in S3. The guest is taken to be Linux. ' +
    '`EnaSupport` and `SriovNetSupport` describe it, and change nothing.',
  async run(input, ctx) {
    const { Name, Description, EnaSupport, SriovNetSupport, BootMode } = input;
    const takeName = await checkNewImage(ctx, { Name, Description });
    const Architecture = input.Architecture ?? 'x86_64';
    if (!isKnownArchitecture(Architecture)) {
      throw invalidValue('Architecture', Architecture, `Use ${Object.keys(architectures).join(', ')}.`);
    }
    const source = await sourceOf(ctx, input);
    const VirtualizationType = input.VirtualizationType === 'paravirtual' ? 'paravirtual' : 'hvm';
    const given: Image = {
      Name,
      Description,
      Architecture,
      VirtualizationType,
      EnaSupport,
      SriovNetSupport,
      BootMode,
      ...source.given,
    };
    const { arch, osType } = architectures[Architecture];
    const guest = { arch, ostypeid: await osTypeNamed(ctx, osType), requireshvm: VirtualizationType === 'hvm' };
    return commitRegisteredImage(ctx, { ...source, given }, guest, takeName);
  },
});
