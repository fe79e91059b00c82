import type { Image, LaunchPermission } from '@aws-sdk/client-ec2';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { Ec2Error, invalidCombination, invalidValue, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { checkDescription } from '../../../../mappings/snapshots.ts';
import {
  amendImage,
  blankImage,
  commitImageChange,
  findOwnImage,
  planPermissions,
  unavailable,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import type { Input } from '../../../protocol/shapes.ts';

type Request = Input<'ModifyImageAttribute'>;

/** The older form of the request has `Attribute` and `Value`. */
function valuesOf({
  Attribute,
  Value,
  Description,
  ImdsSupport,
}: Request): Record<'description' | 'imds', string | undefined> {
  const attribute = Attribute?.toLowerCase();
  if (attribute === 'blockdevicemapping')
    throw new Ec2Error('InvalidParameter', "An image's mappings cannot be changed.");
  if (attribute === 'description' && Value === undefined && !Description) throw missingParameter('Value');
  if (Value !== undefined && attribute !== 'description' && attribute !== 'imdssupport') {
    throw invalidCombination('Value needs the Attribute description or imdsSupport.');
  }
  return {
    description: Description?.Value ?? (attribute === 'description' ? Value : undefined),
    imds: ImdsSupport?.Value ?? (attribute === 'imdssupport' ? Value : undefined),
  };
}

/** The older form has `OperationType` and two lists. Packer sends those lists too, repeating its `LaunchPermission`. */
function permissionsOf(input: Request): Record<'Add' | 'Remove', LaunchPermission[]> {
  const {
    Attribute,
    OperationType,
    UserIds = [],
    UserGroups = [],
    LaunchPermission: { Add = [], Remove = [] } = {},
  } = input;
  const listed: LaunchPermission[] = [
    ...UserIds.map((UserId) => ({ UserId })),
    ...UserGroups.map((group) => ({ Group: group as 'all' })),
  ];
  const isRepeated = (one: LaunchPermission): boolean =>
    [...Add, ...Remove].some(({ UserId, Group }) => (one.UserId ? UserId === one.UserId : Group === one.Group));
  const operation: string | undefined = OperationType;
  if (listed.length === 0 || (!operation && listed.every(isRepeated))) return { Add, Remove };
  if (Attribute && Attribute.toLowerCase() !== 'launchpermission') {
    throw invalidCombination('UserId and UserGroup need the Attribute launchPermission.');
  }
  if (operation === 'add') return { Add: [...Add, ...listed], Remove };
  if (operation === 'remove') return { Add, Remove: [...Remove, ...listed] };
  throw invalidValue('OperationType', operation ?? '', 'Use add or remove.');
}

const { imageImdsv2, organisations } = storageDifferences;

export const modifyImageAttribute = defineAction('ModifyImageAttribute', {
  commands: ['updateTemplate', 'updateTemplatePermissions', 'listTemplatePermissions'],
  accepts: [
    'ImageId',
    'Attribute',
    'Value',
    'Description',
    'OperationType',
    'UserIds',
    'UserGroups',
    'LaunchPermission',
  ],
  weaker: { ImdsSupport: imageImdsv2 },
  refused: {
    OrganizationArns: organisations,
    OrganizationalUnitArns: organisations,
    'LaunchPermission.Add.OrganizationArn': organisations,
    'LaunchPermission.Add.OrganizationalUnitArn': organisations,
    'LaunchPermission.Remove.OrganizationArn': organisations,
    'LaunchPermission.Remove.OrganizationalUnitArn': organisations,
  },
  limits:
    "An image is shared with everyone, or with accounts in the owner's domain that have called the gateway. No product codes.",
  async run(input, ctx) {
    const { description, imds } = valuesOf(input);
    const { Add, Remove } = permissionsOf(input);
    if (description === undefined && imds === undefined && Add.length + Remove.length === 0) {
      throw invalidCombination('No attributes specified.');
    }
    checkDescription(description);
    if (imds !== undefined && imds !== 'v2.0') throw invalidValue('ImdsSupport', imds, 'Use v2.0.');
    if (imds !== undefined && !input.ImdsSupport) acceptWeaker(ctx, imageImdsv2);
    const image = await findOwnImage(ctx, input.ImageId);
    const { id, uuid, view } = image;
    if (view.State !== 'available') throw unavailable(image);
    const texts = description === undefined ? undefined : { Name: view.Name, Description: description };
    const recorded: Image = imds === undefined ? {} : { ImdsSupport: imds };
    const permissions = await planPermissions(ctx, image, { Add, Remove });
    if (uuid === undefined && Add.length > 0) throw blankImage(id);
    if (uuid !== undefined && (texts || permissions.length > 0)) {
      return commitImageChange(ctx, { id, uuid, texts, permissions }, (tx) => amendImage(tx, image, recorded));
    }
    return ctx.commit(async (tx) => {
      await amendImage(tx, image, { ...texts, ...recorded }, view.Public);
      return {};
    });
  },
});
