import { invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { accountsNamed, snapshots } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { find } from '../../../engine/resource.ts';

export const describeSnapshots = defineAction('DescribeSnapshots', {
  commands: ['listSnapshots'],
  accepts: [...LISTING, 'SnapshotIds', 'OwnerIds', 'RestorableByUserIds'],
  limits: "CloudStack cannot share a snapshot, so only the caller's own are listed.",
  async run(input, ctx) {
    const owners = accountsNamed(ctx, input.OwnerIds ?? []);
    const restorers = accountsNamed(ctx, input.RestorableByUserIds ?? [], ['all']);
    const namesCaller = [owners, restorers].every((named) => named.size === 0 || named.has(ctx.caller.accountId));
    const { views, NextToken } = await describe(ctx, snapshots, input, {
      ids: input.SnapshotIds,
      idsExcludePaging: 'SnapshotIds',
      where: () => namesCaller,
    });
    return { Snapshots: views, NextToken };
  },
});

export const describeSnapshotAttribute = defineAction('DescribeSnapshotAttribute', {
  commands: ['listSnapshots'],
  accepts: ['SnapshotId', 'Attribute'],
  standIn: 'fixed',
  limits: 'Both lists are empty: CloudStack cannot share a snapshot, and has no product codes.',
  async run({ SnapshotId, Attribute }, ctx) {
    const { id } = await find(ctx, snapshots, SnapshotId);
    const name: string = Attribute;
    if (name === 'createVolumePermission') return { SnapshotId: id, CreateVolumePermissions: [] };
    if (name === 'productCodes') return { SnapshotId: id, ProductCodes: [] };
    throw invalidValue('Attribute', name, 'Use createVolumePermission or productCodes.');
  },
});
