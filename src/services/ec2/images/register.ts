import type { Image } from '@aws-sdk/client-ec2';
import { invalidMapping, isRootSlot, MAPPING_PARAMETERS, mergeMappings } from '../../../../mappings/block-devices.ts';
import { invalidCombination, invalidValue, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid, randomId } from '../../../../mappings/ids.ts';
import { architectures, formatAt, isKnownArchitecture } from '../../../../mappings/image-sources.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import {
  blankRoot,
  completeDisk,
  findCompleted,
  imageMaking,
  makingOf,
  osTypeNamed,
  recordImage,
  resolveDisk,
  sendTemplate,
  withNewName,
  type Made,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import type { Input } from '../../../protocol/shapes.ts';

interface Source {
  given: Image;
  snapshotIds: string[];
  send(params: Params): Promise<Made>;
}

async function fromSnapshot(
  ctx: Context,
  { RootDeviceName, BlockDeviceMappings = [] }: Input<'RegisterImage'>,
): Promise<Source> {
  const DeviceName = required(RootDeviceName, 'RootDeviceName');
  if (!isRootSlot(DeviceName))
    throw invalidValue('RootDeviceName', DeviceName, `Use ${ROOT_DEVICE_NAME} or /dev/xvda.`);
  const { root, data } = mergeMappings([], BlockDeviceMappings, DeviceName);
  if (!root.SnapshotId) throw invalidMapping(`No snapshot is specified for the root device ${DeviceName}.`);
  const { id, uuid: snapshotid, record } = await findCompleted(ctx, root.SnapshotId);
  if (snapshotid === undefined) throw blankRoot();
  const rootDisk = completeDisk({ DeviceName, Ebs: { ...root, SnapshotId: id } }, record.gib);
  const dataDisks = await Promise.all(data.map((disk) => resolveDisk(ctx, disk)));
  return {
    given: { RootDeviceName, BlockDeviceMappings: [rootDisk, ...dataDisks] },
    snapshotIds: [id],
    send: (params) => ctx.cloud.start('createTemplate', { ...params, snapshotid }),
  };
}

/** The hypervisor that runs a format, and the zones that have it. */
async function placeFor(ctx: Context, able: readonly string[]): Promise<{ hypervisor: string; zoneids: string[] }> {
  const zones = (await ctx.zones()).all.filter(({ isAlias }) => !isAlias).map(({ cloud }) => cloud.id);
  const offered = await Promise.all(
    zones.map(async (zoneid) =>
      (await ctx.cloud.catalog('listHypervisors', { zoneid })).map(({ name }) => ({ zoneid, name })),
    ),
  );
  const names = new Set(offered.flat().map(({ name }) => name));
  // With only one to choose from, CloudStack can judge the format itself.
  const hypervisor = names.size === 1 ? [...names][0] : able.find((name) => names.has(name));
  if (!hypervisor) throw unsupported(`The format at ImageLocation needs ${able.join(' or ')}, which no zone has.`);
  return { hypervisor, zoneids: offered.flat().flatMap(({ name, zoneid }) => (name === hypervisor ? zoneid : [])) };
}

async function fromUrl(ctx: Context, url: string, input: Input<'RegisterImage'>): Promise<Source> {
  if (input.BlockDeviceMappings?.length) throw invalidCombination('Give ImageLocation or BlockDeviceMappings.');
  if (input.RootDeviceName && input.RootDeviceName !== ROOT_DEVICE_NAME) {
    throw invalidValue('RootDeviceName', input.RootDeviceName, `With ImageLocation it is ${ROOT_DEVICE_NAME}.`);
  }
  const { format, hypervisors } = formatAt(url);
  const place = await placeFor(ctx, hypervisors);
  return {
    given: { ImageLocation: url },
    snapshotIds: [],
    async send(params) {
      const { template } = await ctx.cloud.call('registerTemplate', { ...params, ...place, url, format });
      return { id: template[0].id };
    },
  };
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
  run: (input, ctx) =>
    withNewName(ctx, { Name: input.Name, Description: input.Description }, async () => {
      const { Name, Description, ImageLocation, EnaSupport, SriovNetSupport, BootMode } = input;
      const Architecture = input.Architecture ?? 'x86_64';
      if (!isKnownArchitecture(Architecture)) {
        throw invalidValue('Architecture', Architecture, `Use ${Object.keys(architectures).join(', ')}.`);
      }
      const source = await (ImageLocation ? fromUrl(ctx, ImageLocation, input) : fromSnapshot(ctx, input));
      const VirtualizationType = input.VirtualizationType === 'paravirtual' ? 'paravirtual' : 'hvm';
      const given: Image = {
        ...{ Name, Description, Architecture, VirtualizationType, EnaSupport, SriovNetSupport, BootMode },
        ...source.given,
      };
      const { arch, osType } = architectures[Architecture];
      const guest = { arch, ostypeid: await osTypeNamed(ctx, osType), requireshvm: VirtualizationType === 'hvm' };
      const op = await ctx.workflows.begin(imageMaking, {
        state: makingOf(randomId('ami'), given, guest, source.snapshotIds),
      });
      const { id: uuid } = await sendTemplate(op, ctx, (params) => source.send(params));
      const id = idFromUuid('ami', uuid);
      await op.save({ id }, id);
      await recordImage(ctx, { id, uuid, given });
      return { ImageId: id };
    }),
});
