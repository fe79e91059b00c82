import type { VolumeType } from '@aws-sdk/client-ec2';
import type { CloudVolume, DiskOffering } from '../src/cloudstack/commands/storage.ts';
import { invalidCombination, invalidValue, missingParameter, unsupported } from './errors/ec2-error.ts';

type Range = readonly [least: number, most: number];

interface TypeRules {
  gib: Range;
  iops?: Range;
  throughput?: Range;
  defaults?: Pick<Performance, 'Iops' | 'Throughput'>;
}

export interface Performance {
  VolumeType: VolumeType;
  Iops?: number | undefined;
  Throughput?: number | undefined;
}

/** The operator's table from volume types to disk offerings, by name or UUID. */
type TypeTable = Record<string, string>;

export const DEFAULT_VOLUME_TYPE = 'gp2';

const typeRules = {
  standard: { gib: [1, 1024] },
  gp2: { gib: [1, 16_384] },
  gp3: { gib: [1, 65_536], iops: [3000, 80_000], throughput: [125, 2000], defaults: { Iops: 3000, Throughput: 125 } },
  io1: { gib: [4, 16_384], iops: [100, 64_000] },
  io2: { gib: [4, 65_536], iops: [100, 256_000] },
  st1: { gib: [125, 16_384] },
  sc1: { gib: [125, 16_384] },
} satisfies Partial<Record<VolumeType, TypeRules>>;

const isVolumeType = (name: string): name is keyof typeof typeRules => Object.hasOwn(typeRules, name);

function checkRange(name: string, value: number | undefined, type: string, range: Range | undefined): void {
  if (value === undefined) return;
  if (!range) throw invalidCombination(`The parameter ${name} is not supported for ${type} volumes.`);
  if (value >= range[0] && value <= range[1]) return;
  throw invalidValue(name, value, `A ${type} volume takes ${range.join(' to ')}.`);
}

/** Checks a request by EC2's rules and fills in its defaults, or what a volume that is being modified has now. */
export function performanceOf(asked: Partial<Performance>, gib: number | undefined, now?: Performance): Performance {
  const type: string = asked.VolumeType || (now?.VolumeType ?? DEFAULT_VOLUME_TYPE);
  if (!isVolumeType(type)) throw invalidValue('VolumeType', type, `Use ${Object.keys(typeRules).join(', ')}.`);
  const rules: TypeRules = typeRules[type];
  const kept = now?.VolumeType === type ? now : rules.defaults;
  // Tools send zero for a number that was not set.
  const Iops = asked.Iops || kept?.Iops;
  const Throughput = asked.Throughput || kept?.Throughput;
  checkRange('Size', gib, type, rules.gib);
  checkRange('Iops', Iops, type, rules.iops);
  checkRange('Throughput', Throughput, type, rules.throughput);
  if (rules.iops && Iops === undefined) throw missingParameter('Iops');
  if (Throughput !== rules.defaults?.Throughput) {
    throw unsupported('CloudStack sets throughput on the disk offering, not on a volume. Leave Throughput out.');
  }
  return { VolumeType: type, Iops, Throughput };
}

/** A type's baseline comes with whichever offering stands for the type. Anything else has to be set on the volume. */
const isProvisioned = ({ VolumeType, Iops }: Performance): boolean =>
  Iops !== undefined && !(VolumeType === 'gp3' && Iops === typeRules.gp3.defaults.Iops);

/** For a root volume that stays on the storage of its service offering. */
export function refuseProvisioned(performance: Performance): Performance {
  if (!isProvisioned(performance)) return performance;
  throw unsupported("A root volume's Iops come from its service offering. Leave Iops out, and use gp2 or gp3.");
}

/** The type of a volume that was made in CloudStack: the one that leads to its offering. */
export function typeOf({ diskofferingid, diskofferingname = '' }: CloudVolume, table: TypeTable): VolumeType {
  const mapped = Object.keys(table).filter((type) => [diskofferingid, diskofferingname].includes(table[type]));
  return [...mapped, diskofferingname].find(isVolumeType) ?? DEFAULT_VOLUME_TYPE;
}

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

export function chooseOffering(
  { VolumeType, Iops, gib, encrypted }: Performance & { gib: number; encrypted: boolean },
  offerings: readonly DiskOffering[],
  table: TypeTable,
): DiskOffering {
  const named = offeringNamedFor(VolumeType, offerings, table);
  const needsIops = isProvisioned({ VolumeType, Iops });
  const fastEnough = (named ? [named] : offerings).filter(({ iscustomizediops }) => iscustomizediops || !needsIops);
  if (needsIops && fastEnough.length === 0) {
    throw unsupported(
      `No disk offering for ${VolumeType} volumes takes custom IOPS. Leave Iops out, and use gp2 or gp3.`,
    );
  }
  const suitable = fastEnough.filter(({ encrypt }) => encrypt || !encrypted);
  if (encrypted && suitable.length === 0) {
    throw unsupported(`No disk offering for ${VolumeType} volumes encrypts. Leave out the parameter Encrypted.`);
  }
  const drawbacks = (offering: DiskOffering): number =>
    [
      Boolean(offering.encrypt) !== encrypted,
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
