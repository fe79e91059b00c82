import type { Call } from '../api/call.ts';
import { invalid, UncaughtError } from '../api/errors.ts';
import type { DiskOffering, ServiceOffering, Template } from '../model/catalog.ts';
import { GIB } from '../model/rows.ts';
import { diskSizeOf } from './sizing.ts';

interface DataDisk {
  deviceId: number;
  offering: DiskOffering;
  size: number;
}

/** An offering's own root size wins silently. */
export function rootSizeAskedFor(
  call: Call,
  offering: ServiceOffering,
  { size, sizeKnown }: Template,
  override?: DiskOffering,
): number {
  const gib = offering.rootGib ?? override?.gib ?? call.integer('rootdisksize');
  if (gib === undefined) return size;
  if (gib <= 0) throw invalid('Root disk size should be a positive number.');
  if (!sizeKnown) throw new UncaughtError('The return value of "VMTemplateVO.getSize()" is null');
  if (gib * GIB >= size) return gib * GIB;
  throw invalid(
    `Unsupported: rootdisksize override (${gib} GB) is smaller than template size (${(size / GIB).toFixed(2)} GB) ${size}`,
  );
}

export function dataDisksAskedFor(call: Call): DataDisk[] {
  const { cloud } = call;
  const disk = (deviceId: number, offering: DiskOffering, gib?: number): DataDisk => ({
    deviceId,
    offering,
    size: diskSizeOf(cloud, offering, offering.gib ? undefined : gib),
  });
  const single = call.optionalRow(cloud.diskOfferings, 'diskofferingid');
  if (single && call.has('datadisksdetails')) {
    throw invalid('diskofferingid parameter can not be specified along with datadisksdetails parameter');
  }
  if (single) return [disk(1, single, call.integer('size'))];
  const disks = call.entries('datadisksdetails').map(({ diskofferingid = '', deviceid, size }) => {
    if (!(Number(deviceid) > 0)) throw invalid('Device ID is required for a data disk, and must be above 0');
    const offering = call.resolve(cloud.diskOfferings, 'diskofferingid', diskofferingid);
    return disk(Number(deviceid), offering, size === undefined ? undefined : Number(size));
  });
  if (new Set(disks.map(({ deviceId }) => deviceId)).size < disks.length) throw invalid('Duplicate device ID');
  return disks;
}
