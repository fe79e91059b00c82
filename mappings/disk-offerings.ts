import type { VolumeType } from '@aws-sdk/client-ec2';
import type { DiskOffering } from '../src/cloudstack/commands/storage.ts';
import { refusalOf } from './differences/difference.ts';
import { storageDifferences } from './differences/storage.ts';
import { invalidValue, unsupported } from './errors/ec2-error.ts';
import { provisioned, type Performance, type TypeTable } from './volume-types.ts';

/** The offering in the operator's table, or else one that has the type's name. */
export function offeringNamedFor(
  type: VolumeType,
  offerings: readonly DiskOffering[],
  table: TypeTable,
): DiskOffering | undefined {
  const wanted = table[type] ?? type;
  const offering = offerings.find(({ id, name }) => id === wanted || name === wanted);
  if (offering || table[type] === undefined) return offering;
  throw unsupported(`The disk offering for VolumeType ${type} is not available to you in this zone. Use another type.`);
}

/** A disk of a fixed offering can be grown after it has been made, unless the offering is strict. */
const canGive = ({ iscustomized, disksize, disksizestrictness }: DiskOffering, gib: number): boolean =>
  iscustomized || disksize === gib || (disksize < gib && !disksizestrictness);

/** The ways in which a volume can be slower than was asked. Each names a row of the storage differences. */
export const SHORTFALLS = ['iops', 'throughput'] as const;

export type Shortfall = (typeof SHORTFALLS)[number];

const MIB = 2 ** 20;

/** What of a performance an offering does not give. */
export function shortfallsOf(performance: Performance, offering: Partial<DiskOffering> = {}): Shortfall[] {
  const { Iops = 0, Throughput = 0 } = provisioned(performance);
  const { iscustomizediops, miniops = 0, diskBytesReadRate = 0, diskBytesWriteRate = 0 } = offering;
  const isShort = {
    iops: !iscustomizediops && miniops < Iops,
    throughput: Math.min(diskBytesReadRate, diskBytesWriteRate) < Throughput * MIB,
  };
  return SHORTFALLS.filter((name) => isShort[name]);
}

export interface WantedDisk extends Performance {
  gib: number;
  encrypted: boolean;
}

/** Encryption is a must. Where the type's own offering lacks it, any that has it will do. */
export function chooseOffering(wanted: WantedDisk, offerings: readonly DiskOffering[], table: TypeTable): DiskOffering {
  const { VolumeType, Iops, gib, encrypted } = wanted;
  const named = offeringNamedFor(VolumeType, offerings, table);
  const isSafe = ({ encrypt }: DiskOffering): boolean => Boolean(encrypt) || !encrypted;
  const suitable = named && isSafe(named) ? [named] : offerings.filter(isSafe);
  if (encrypted && suitable.length === 0) throw refusalOf(storageDifferences.encryption);
  const drawbacks = (offering: DiskOffering): number =>
    [
      Boolean(offering.encrypt) !== encrypted,
      ...SHORTFALLS.map((name) => shortfallsOf(wanted, offering).includes(name)),
      offering.storagetype === 'local',
      !offering.iscustomized,
      Boolean(offering.iscustomizediops) !== (Iops !== undefined),
    ].reduce((rank, isDrawback) => rank * 2 + Number(isDrawback), 0);
  const [best] = suitable
    .filter((offering) => canGive(offering, gib))
    .sort((a, b) => drawbacks(a) - drawbacks(b) || b.disksize - a.disksize);
  if (best) return best;
  const sizes = suitable.map(({ disksize }) => disksize).join(', ') || 'none';
  throw invalidValue('Size', gib, `The disk offerings for ${VolumeType} volumes have these sizes in GiB: ${sizes}.`);
}

/** What `createVolume` and `changeOfferingForVolume` take for an offering. They refuse a size for a fixed one. */
export const offeringParams = (offering: DiskOffering, gib: number, iops: number | undefined) => ({
  diskofferingid: offering.id,
  ...(offering.iscustomized && { size: gib }),
  ...(offering.iscustomizediops && { miniops: iops, maxiops: iops }),
});
