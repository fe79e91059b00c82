import type { BlockDeviceMapping, Image } from '@aws-sdk/client-ec2';
import { invalidMapping, isRootSlot, mergeMappings } from '../../../../mappings/block-devices.ts';
import { invalidValue, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid, randomId } from '../../../../mappings/ids.ts';
import { formatAt } from '../../../../mappings/image-sources.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { Context } from '../../../engine/context.ts';
import type { Change } from '../../../engine/transaction.ts';
import type { Made } from '../cloud/jobs.ts';
import { findCompleted } from '../snapshots/kind.ts';
import { resolveDisk } from './disks.ts';
import { buildOf, imageBuilding, recordImage, sendTemplate, startImage } from './make.ts';

/** Where a registered image's disks come from. */
export interface ImageSource {
  given: Image;
  snapshotIds: string[];
  /** What is known of the guest: the OS type of the snapshot's instance, and the hypervisor. */
  ostypeid?: string | undefined;
  hypervisor: string | undefined;
  /** Absent if the root snapshot is blank. */
  send: ((params: Params) => Promise<Made>) | undefined;
}

export async function snapshotSource(
  ctx: Context,
  DeviceName: string,
  mappings: BlockDeviceMapping[],
): Promise<ImageSource> {
  if (!isRootSlot(DeviceName))
    throw invalidValue('RootDeviceName', DeviceName, `Use ${ROOT_DEVICE_NAME} or /dev/xvda.`);
  const { root, data, instanceStores } = mergeMappings([], mappings, DeviceName);
  if (!root.SnapshotId) throw invalidMapping(`No snapshot is specified for the root device ${DeviceName}.`);
  const { id, uuid: snapshotid, row } = await findCompleted(ctx, root.SnapshotId);
  const rootDisk = await resolveDisk(ctx, { DeviceName, Ebs: root });
  const [only, other] = row ? await ctx.cloud.catalog('listHypervisors', { zoneid: row.zoneid }) : [];
  const dataDisks = await Promise.all(data.map((disk) => resolveDisk(ctx, disk)));
  return {
    given: { RootDeviceName: DeviceName, BlockDeviceMappings: [rootDisk, ...dataDisks, ...instanceStores] },
    snapshotIds: [id],
    ostypeid: row?.ostypeid,
    hypervisor: other ? undefined : only?.name,
    send:
      snapshotid === undefined ? undefined : (params) => ctx.cloud.start('createTemplate', { ...params, snapshotid }),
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

export async function urlSource(ctx: Context, url: string): Promise<ImageSource> {
  const { format, hypervisors } = formatAt(url);
  const place = await placeFor(ctx, hypervisors);
  return {
    given: { ImageLocation: url },
    snapshotIds: [],
    hypervisor: place.hypervisor,
    async send(params) {
      const { template } = await ctx.cloud.call('registerTemplate', { ...params, ...place, url, format });
      return { id: template[0].id };
    },
  };
}

/** The id derives from the template's UUID, so the request itself sends the command. This commits the request. */
export async function commitRegisteredImage(
  ctx: Context,
  { given, snapshotIds, send }: ImageSource,
  guest: Params,
  takeName: Change<void>,
): Promise<{ ImageId: string }> {
  const state = buildOf(randomId('ami'), given, guest, snapshotIds);
  if (!send) {
    return ctx.commit(async (tx) => {
      await takeName(tx);
      await startImage(tx, state.id, given, guest, snapshotIds);
      return { ImageId: state.id };
    });
  }
  const run = await ctx.workflows.begin(imageBuilding, { state }, takeName);
  const { id: uuid } = await sendTemplate(run, ctx, send);
  const id = idFromUuid('ami', uuid);
  await run.save({ id }, id);
  return ctx.commit(async (tx) => {
    await recordImage(tx, { id, uuid, given });
    return { ImageId: id };
  });
}
