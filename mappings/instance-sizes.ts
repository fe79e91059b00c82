export interface Size {
  vcpus: number;
  /** In MiB. */
  memory: number;
}

type Row = [name: string, vcpus: number, gib: number];

const rows = (families: string, sizes: Record<string, [vcpus: number, gib: number]>): Row[] =>
  families.split(' ').flatMap((family) => Object.entries(sizes).map(([size, of]): Row => [`${family}.${size}`, ...of]));

/** Families in which `large` has 2 vCPUs, `Nxlarge` has 4 times N, and memory grows in step. */
function regular(families: string, gibPerVcpu: number, multiples: number[]): Row[] {
  const sizes = { large: 2, xlarge: 4, ...Object.fromEntries(multiples.map((n) => [`${n}xlarge`, 4 * n])) };
  return Object.entries(sizes).flatMap(([size, vcpus]) => rows(families, { [size]: [vcpus, vcpus * gibPerVcpu] }));
}

/** The x86 types that need no accelerator. */
const TABLE: Row[] = [
  ...rows('t1', { micro: [1, 0.612] }),
  ...rows('t2', { nano: [1, 0.5], micro: [1, 1], small: [1, 2], medium: [2, 4] }),
  ...rows('t3 t3a', { nano: [2, 0.5], micro: [2, 1], small: [2, 2], medium: [2, 4] }),
  ...regular('t2 t3 t3a', 4, [2]),

  ...rows('m1', { small: [1, 1.7], medium: [1, 3.7], large: [2, 7.5], xlarge: [4, 15] }),
  ...rows('m2', { xlarge: [2, 17.1], '2xlarge': [4, 34.2], '4xlarge': [8, 68.4] }),
  ...rows('m3', { medium: [1, 3.75] }),
  ...regular('m3', 3.75, [2]),
  ...regular('m4', 4, [2, 4, 10, 16]),
  ...regular('m5 m5a m5ad m5d m5dn m5n', 4, [2, 4, 8, 12, 16, 24]),
  ...regular('m6i m6id m6idn m6in', 4, [2, 4, 8, 12, 16, 24, 32]),
  ...regular('m5zn', 4, [2, 3, 6, 12]),
  ...regular('m7i-flex m8i-flex', 4, [2, 4, 8, 12, 16]),
  ...regular('m7i m8i', 4, [2, 4, 8, 12, 16, 24, 48]),
  ...regular('m6a m7a', 4, [2, 4, 8, 12, 16, 24, 32, 48]),
  ...regular('m8a', 4, [2, 4, 8, 12, 16, 24, 48]),
  ...rows('m7a m8a', { medium: [1, 4] }),

  ...rows('c1', { medium: [2, 1.7], xlarge: [8, 7] }),
  ...regular('c3', 1.875, [2, 4, 8]),
  ...regular('c4', 1.875, [2, 4]),
  ...rows('c4', { '8xlarge': [36, 60] }),
  ...regular('c5 c5d', 2, [2, 4, 9, 12, 18, 24]),
  ...regular('c5n', 2.625, [2, 4]),
  ...regular('c5a c5ad', 2, [2, 4, 8, 12, 16, 24]),
  ...regular('c6i c6id c6in', 2, [2, 4, 8, 12, 16, 24, 32]),
  ...regular('c7i-flex c8i-flex', 2, [2, 4, 8, 12, 16]),
  ...regular('c7i c8i', 2, [2, 4, 8, 12, 16, 24, 48]),
  ...regular('c6a c7a', 2, [2, 4, 8, 12, 16, 24, 32, 48]),
  ...rows('c7a', { medium: [1, 2] }),

  ...regular('r3', 7.625, [2, 4, 8]),
  ...regular('r4 i3', 7.625, [2, 4, 8, 16]),
  ...regular('i4i', 8, [2, 4, 8, 12, 16, 24, 32]),
  ...regular('r5 r5a r5ad r5b r5d r5dn r5n', 8, [2, 4, 8, 12, 16, 24]),
  ...regular('r6i r6id r6idn r6in', 8, [2, 4, 8, 12, 16, 24, 32]),
  ...regular('r7i r8i', 8, [2, 4, 8, 12, 16, 24, 48]),
  ...regular('r6a r7a', 8, [2, 4, 8, 12, 16, 24, 32, 48]),
  ...rows('r7a', { medium: [1, 8] }),
];

/** Few clouds have ARM hosts, so these are known by name and left out of listings. */
const ARM_TABLE: Row[] = [
  ...rows('t4g', { nano: [2, 0.5], micro: [2, 1], small: [2, 2], medium: [2, 4] }),
  ...regular('t4g', 4, [2]),
  ...rows('a1 c6g c7g c8g', { medium: [1, 2] }),
  ...regular('a1', 2, [2, 4]),
  ...regular('c6g c7g c8g', 2, [2, 4, 8, 12, 16]),
  ...rows('m6g m7g m8g', { medium: [1, 4] }),
  ...regular('m6g m7g m8g', 4, [2, 4, 8, 12, 16]),
  ...rows('r6g r7g r8g', { medium: [1, 8] }),
  ...regular('r6g r7g r8g', 8, [2, 4, 8, 12, 16]),
];

const AWS_SIZES = new Map(
  [...TABLE, ...ARM_TABLE].map(([name, vcpus, gib]) => [name, { vcpus, memory: Math.round(gib * 1024) }]),
);

const ARM_TYPES = new Set(ARM_TABLE.map(([name]) => name));

export const AWS_TYPE_NAMES = TABLE.map(([name]) => name);

export const isAwsType = (name: string): boolean => AWS_SIZES.has(name);

export const isArmType = (name: string): boolean => ARM_TYPES.has(name);

export const isBurstable = (name: string): boolean => /^t[2-9][a-z]?\./.test(name);

/** The families whose local disks are the reason to choose them. */
export const hasLocalDisks = (name: string): boolean => isAwsType(name) && /^(i|[cmr]\d[ai]?d)/.test(name);

/** A type that spells out its size, for the sizes that nothing else names. */
export const spelledType = ({ vcpus, memory }: Size): string => `custom.${vcpus}c${memory}m`;

/** The size that a type's name stands for on any cloud. */
export function sizeOfType(name: string): Size | undefined {
  const [, vcpus, memory] = /^custom\.([1-9]\d{0,3})c([1-9]\d{0,7})m$/.exec(name) ?? [];
  return vcpus ? { vcpus: Number(vcpus), memory: Number(memory) } : AWS_SIZES.get(name);
}
