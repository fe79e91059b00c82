import { amazonLinux1, amazonLinux2, amazonLinux2023, windows } from './amazon.ts';
import { debian, ubuntu } from './debian-family.ts';
import { almaLinux, rhel, rocky } from './red-hat-family.ts';
import type { Architecture, Release, System } from './system.ts';

const builtFor =
  (...architectures: Architecture[]) =>
  (build: (architecture: Architecture) => Release): System[] =>
    architectures.map((architecture) => {
      const release = build(architecture);
      const name = `${release.family}-${release.version}${architecture === 'arm64' ? '-arm64' : ''}`;
      return { ...release, name, architecture };
    });

const both = builtFor('x86_64', 'arm64');
const x86Only = builtFor('x86_64');

/** The well-known systems. Within a family, the newest comes first. */
export const systems: readonly System[] = [
  ...[amazonLinux2023, amazonLinux2].flatMap(both),
  ...x86Only(amazonLinux1),
  ...[
    ubuntu('26.04', 'resolute'),
    ubuntu('24.04', 'noble'),
    ubuntu('22.04', 'jammy'),
    ubuntu('20.04', 'focal'),
    ubuntu('18.04', 'bionic'),
    ubuntu('16.04', 'xenial'),
    ubuntu('14.04', 'trusty'),
    debian('13', 'trixie'),
    debian('12', 'bookworm'),
    debian('11', 'bullseye'),
    debian('10', 'buster'),
    ...['10', '9', '8'].map(rhel),
    ...['10', '9', '8'].map(rocky),
    ...['10', '9', '8'].map(almaLinux),
  ].flatMap(both),
  ...['2025', '2022', '2019', '2016'].map(windows).flatMap(x86Only),
];

export const systemNamed = (name: string): System | undefined => systems.find((system) => system.name === name);
