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

/** x86 types that need no local disk or accelerator, and the old ones that tools still name by default. */
const TABLE: Row[] = [
  ...rows('t1', { micro: [1, 0.612] }),
  ...rows('t2', { nano: [1, 0.5], micro: [1, 1], small: [1, 2], medium: [2, 4] }),
  ...rows('t3 t3a', { nano: [2, 0.5], micro: [2, 1], small: [2, 2], medium: [2, 4] }),
  ...regular('t2 t3 t3a', 4, [2]),

  ...rows('m1', { small: [1, 1.7], medium: [1, 3.7], large: [2, 7.5], xlarge: [4, 15] }),
  ...rows('m3', { medium: [1, 3.75] }),
  ...regular('m3', 3.75, [2]),
  ...regular('m4', 4, [2, 4, 10, 16]),
  ...regular('m5 m5a', 4, [2, 4, 8, 12, 16, 24]),
  ...regular('m6i', 4, [2, 4, 8, 12, 16, 24, 32]),
  ...regular('m7i', 4, [2, 4, 8, 12, 16, 24, 48]),
  ...regular('m6a m7a', 4, [2, 4, 8, 12, 16, 24, 32, 48]),
  ...rows('m7a', { medium: [1, 4] }),

  ...rows('c1', { medium: [2, 1.7], xlarge: [8, 7] }),
  ...regular('c4', 1.875, [2, 4]),
  ...rows('c4', { '8xlarge': [36, 60] }),
  ...regular('c5', 2, [2, 4, 9, 12, 18, 24]),
  ...regular('c5a', 2, [2, 4, 8, 12, 16, 24]),
  ...regular('c6i', 2, [2, 4, 8, 12, 16, 24, 32]),
  ...regular('c7i', 2, [2, 4, 8, 12, 16, 24, 48]),
  ...regular('c6a c7a', 2, [2, 4, 8, 12, 16, 24, 32, 48]),
  ...rows('c7a', { medium: [1, 2] }),

  ...regular('r4', 7.625, [2, 4, 8, 16]),
  ...regular('r5 r5a', 8, [2, 4, 8, 12, 16, 24]),
  ...regular('r6i', 8, [2, 4, 8, 12, 16, 24, 32]),
  ...regular('r7i', 8, [2, 4, 8, 12, 16, 24, 48]),
  ...regular('r6a r7a', 8, [2, 4, 8, 12, 16, 24, 32, 48]),
  ...rows('r7a', { medium: [1, 8] }),
];

const AWS_SIZES = new Map(TABLE.map(([name, vcpus, gib]) => [name, { vcpus, memory: Math.round(gib * 1024) }]));

export const AWS_TYPE_NAMES = [...AWS_SIZES.keys()];

/** A type that spells out its size, for the sizes that nothing else names. */
export const spelledType = ({ vcpus, memory }: Size): string => `custom.${vcpus}c${memory}m`;

/** The size that a type's name stands for on any cloud. */
export function sizeOfType(name: string): Size | undefined {
  const [, vcpus, memory] = /^custom\.([1-9]\d{0,3})c([1-9]\d{0,7})m$/.exec(name) ?? [];
  return vcpus ? { vcpus: Number(vcpus), memory: Number(memory) } : AWS_SIZES.get(name);
}
