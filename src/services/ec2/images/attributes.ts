import type { Image, ImageAttribute, LaunchPermissionModifications } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidCombination, invalidValue, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { checkDescription } from '../../../../mappings/snapshots.ts';
import {
  amendImage,
  blankImage,
  commitImageChange,
  findOwnImage,
  launchPermissionsOf,
  planPermissions,
  unavailable,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Input } from '../../../protocol/shapes.ts';

const valued = (Value: string | undefined) => (Value === undefined ? undefined : { Value });

const attributes: Record<string, (image: Image) => ImageAttribute> = {
  description: ({ Description }) => ({ Description: { Value: Description } }),
  blockDeviceMapping: ({ BlockDeviceMappings }) => ({ BlockDeviceMappings }),
  productCodes: () => ({ ProductCodes: [] }),
  sriovNetSupport: ({ SriovNetSupport }) => ({ SriovNetSupport: valued(SriovNetSupport) }),
  bootMode: ({ BootMode }) => ({ BootMode: valued(BootMode) }),
  deregistrationProtection: (image) => ({ DeregistrationProtection: valued(image.DeregistrationProtection) }),
};

/** Attributes that no image here has. */
const UNSET = ['kernel', 'ramdisk', 'tpmSupport', 'uefiData', 'imdsSupport', 'lastLaunchedTime'];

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

/** The older form of the request: `Attribute`, with `Value` or with `OperationType` and the lists. */
function olderForm(input: Input<'ModifyImageAttribute'>): {
  description?: string;
  launch?: LaunchPermissionModifications;
} {
  const { Attribute, Value, OperationType, UserIds = [], UserGroups = [] } = input;
  const attribute = Attribute?.toLowerCase();
  const permissions = [
    ...UserIds.map((UserId) => ({ UserId })),
    ...UserGroups.map((group) => ({ Group: group as 'all' })),
  ];
  if (attribute === 'blockdevicemapping')
    throw new Ec2Error('InvalidParameter', "An image's mappings cannot be changed.");
  if (attribute === 'description' && Value === undefined && !input.Description) throw missingParameter('Value');
  if (Value !== undefined && attribute !== 'description')
    throw invalidCombination('Value needs the Attribute description.');
  if (permissions.length === 0) return { description: Value };
  const operation: string | undefined = OperationType;
  if (attribute !== 'launchpermission')
    throw invalidCombination('UserId and UserGroup need the Attribute launchPermission.');
  if (operation !== 'add' && operation !== 'remove')
    throw invalidValue('OperationType', operation ?? '', 'Use add or remove.');
  return { launch: operation === 'add' ? { Add: permissions } : { Remove: permissions } };
}

export const modifyImageAttribute = defineAction('ModifyImageAttribute', {
  commands: ['updateTemplate', 'updateTemplatePermissions', 'listTemplatePermissions'],
  accepts: [
    ...(['ImageId', 'Attribute', 'Value', 'Description', 'OperationType', 'UserIds', 'UserGroups'] as const),
    ...(['LaunchPermission.Add.UserId', 'LaunchPermission.Add.Group'] as const),
    ...(['LaunchPermission.Remove.UserId', 'LaunchPermission.Remove.Group'] as const),
  ],
  limits:
    "An image is shared with everyone, or with accounts in the owner's domain that have called the gateway. " +
    'No organisations and no product codes.',
  async run(input, ctx) {
    const older = olderForm(input);
    const description = input.Description?.Value ?? older.description;
    const Add = [...(input.LaunchPermission?.Add ?? []), ...(older.launch?.Add ?? [])];
    const Remove = [...(input.LaunchPermission?.Remove ?? []), ...(older.launch?.Remove ?? [])];
    if (description === undefined && Add.length + Remove.length === 0)
      throw invalidCombination('No attributes specified.');
    checkDescription(description);
    const image = await findOwnImage(ctx, input.ImageId);
    const { id, uuid, view } = image;
    if (view.State !== 'available') throw unavailable(image);
    const texts = description === undefined ? undefined : { Name: view.Name, Description: description };
    const permissions = await planPermissions(ctx, image, { Add, Remove });
    if (uuid !== undefined) return commitImageChange(ctx, { id, uuid, texts, permissions });
    if (Add.length > 0) throw blankImage(id);
    return ctx.commit(async (tx) => {
      await amendImage(tx, image, texts ?? {});
      return {};
    });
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
