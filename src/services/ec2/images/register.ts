import type { Image } from '@aws-sdk/client-ec2';
import { MAPPING_PARAMETERS, REFUSED_IN_MAPPINGS } from '../../../../mappings/block-devices.ts';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { invalidCombination, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { architectures, genericOsTypes, isKnownArchitecture } from '../../../../mappings/image-sources.ts';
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
  accepts: ['Name', 'Description', 'ImageLocation', 'RootDeviceName', 'Architecture', ...MAPPING_PARAMETERS],
  only: { VirtualizationType: ['hvm', 'paravirtual'], BootMode: ['legacy-bios', 'uefi-preferred', 'uefi'] },
  recorded: {
    EnaSupport: storageDifferences.imageNetworking,
    SriovNetSupport: storageDifferences.imageNetworking,
    'BlockDeviceMappings.VirtualName': storageDifferences.imageInstanceStore,
  },
  weaker: { ImdsSupport: storageDifferences.imageImdsv2 },
  refused: { ...REFUSED_IN_MAPPINGS, TpmSupport: storageDifferences.imageTpm, UefiData: storageDifferences.imageTpm },
  tags: ['image'],
  limits: '`ImageLocation` is the HTTP URL of a disk image, not a bundle in S3. The guest is taken to be Linux.',
  async run(input, ctx) {
    const { Name, Description, EnaSupport, SriovNetSupport, BootMode } = input;
    if (SriovNetSupport && SriovNetSupport !== 'simple')
      throw invalidValue('SriovNetSupport', SriovNetSupport, 'Use simple.');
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
      ImdsSupport: input.ImdsSupport || undefined,
      ...source.given,
    };
    const { arch, bits } = architectures[Architecture];
    const guest = {
      arch,
      ostypeid: source.ostypeid ?? (await osTypeNamed(ctx, ...genericOsTypes(bits, source.hypervisor))),
      requireshvm: VirtualizationType === 'hvm',
      // Every VM of the template starts with its details. LEGACY is UEFI without Secure Boot.
      details: BootMode === 'uefi' ? [{ UEFI: 'LEGACY' }] : undefined,
    };
    return commitRegisteredImage(ctx, { ...source, given }, guest, takeName);
  },
});
