import type { VolumeType } from '@aws-sdk/client-ec2';
import type { CloudVolume } from '../src/cloudstack/commands/storage.ts';
import { invalidCombination, invalidValue, missingParameter } from './errors/ec2-error.ts';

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
export type TypeTable = Record<string, string>;

export const DEFAULT_VOLUME_TYPE = 'gp2';

const typeRules = {
  standard: { gib: [1, 1024] },
  gp2: { gib: [1, 16_384] },
  gp3: { gib: [1, 65_536], iops: [100, 80_000], throughput: [125, 2000], defaults: { Iops: 3000, Throughput: 125 } },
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
  // Terraform sends a gp2 volume's IOPS along when it changes the type to gp3, which never has fewer than its default.
  return { VolumeType: type, Iops: Iops && Math.max(Iops, rules.defaults?.Iops ?? 0), Throughput };
}

/** The IOPS of a gp2 volume follow from its size. They are shown, and cannot be asked for. */
export const shownIops = ({ VolumeType, Iops }: Partial<Performance>, gib: number): number | undefined =>
  VolumeType === 'gp2' ? Math.min(Math.max(gib * 3, 100), 16_000) : Iops;

/** What is asked beyond gp3's defaults, which come with whichever offering stands for the type. */
export function provisioned({ VolumeType, Iops, Throughput }: Performance): Pick<Performance, 'Iops' | 'Throughput'> {
  const { defaults }: TypeRules = VolumeType === 'gp3' ? typeRules.gp3 : typeRules.gp2;
  return {
    Iops: Iops === defaults?.Iops ? undefined : Iops,
    Throughput: Throughput === defaults?.Throughput ? undefined : Throughput,
  };
}

/** The type of a volume that was made in CloudStack: the one that leads to its offering. */
export function typeOf({ diskofferingid, diskofferingname = '' }: CloudVolume, table: TypeTable): VolumeType {
  const mapped = Object.keys(table).filter((type) => [diskofferingid, diskofferingname].includes(table[type]));
  return [...mapped, diskofferingname].find(isVolumeType) ?? DEFAULT_VOLUME_TYPE;
}
