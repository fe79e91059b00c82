import { ALMA, MARKETPLACE, RED_HAT, ROCKY } from './publishers.ts';
import { imageNamesOf, type Architecture, type Release } from './system.ts';

const rpmArch = (arch: Architecture): string => (arch === 'arm64' ? 'aarch64' : 'x86_64');

export const rhel =
  (version: string) =>
  (arch: Architecture): Release => ({
    title: `Red Hat Enterprise Linux ${version}`,
    family: 'rhel',
    version,
    publishers: [RED_HAT],
    imageNames: (['gp3', 'gp2'] as const).flatMap((volumeType) =>
      ['HVM', 'HVM_GA'].map((kind) => ({
        pattern: `RHEL-${version}.{0.0}_${kind}-{DATE}-${arch}-{0}-Hourly2-${volumeType.toUpperCase()}`,
        volumeType,
      })),
    ),
    parameters: [],
    osTypes: [`Red Hat Enterprise Linux ${version}`, `Red Hat Enterprise Linux ${version}.0`],
    downloads: [],
  });

export const rocky =
  (version: string) =>
  (architecture: Architecture): Release => {
    const arch = rpmArch(architecture);
    return {
      title: `Rocky Linux ${version}`,
      family: 'rocky',
      version,
      publishers: [ROCKY, MARKETPLACE],
      imageNames: imageNamesOf(
        ...['EC2-Base', 'EC2-LVM', 'ec2'].map((kind) => `Rocky-${version}-${kind}-${version}.{0-DATE.0}.${arch}`),
      ),
      parameters: [],
      osTypes: [`Rocky Linux ${version}`],
      downloads: [
        `https://dl.rockylinux.org/pub/rocky/${version}/images/${arch}/Rocky-${version}-GenericCloud-Base.latest.${arch}.qcow2`,
      ],
    };
  };

export const almaLinux =
  (version: string) =>
  (architecture: Architecture): Release => {
    const arch = rpmArch(architecture);
    return {
      title: `AlmaLinux ${version}`,
      family: 'almalinux',
      version,
      publishers: [ALMA, MARKETPLACE],
      imageNames: imageNamesOf(`AlmaLinux OS ${version}.{0.DATE} ${arch}`),
      parameters: [],
      osTypes: [`AlmaLinux ${version}`],
      downloads: [
        `https://repo.almalinux.org/almalinux/${version}/cloud/${arch}/images/AlmaLinux-${version}-GenericCloud-latest.${arch}.qcow2`,
      ],
    };
  };
