import { CANONICAL, DEBIAN, MARKETPLACE } from './publishers.ts';
import { imageNamesOf, type Architecture, type Release } from './system.ts';

const debianArch = (arch: Architecture): string => (arch === 'arm64' ? 'arm64' : 'amd64');

export const ubuntu =
  (version: string, codename: string) =>
  (architecture: Architecture): Release => {
    const arch = debianArch(architecture);
    const volumeType = version >= '24.04' ? 'gp3' : 'gp2';
    const stem = `images/hvm-ssd${volumeType === 'gp3' ? '-gp3' : ''}/ubuntu-${codename}-${version}-${arch}`;
    const download = `https://cloud-images.ubuntu.com/releases/${codename}/release/ubuntu-${version}-server-cloudimg-${arch}`;
    return {
      title: `Ubuntu ${version} LTS`,
      family: 'ubuntu',
      version,
      codename,
      publishers: [CANONICAL],
      imageNames: [
        { pattern: `ubuntu/${stem}-server-{DATE}`, volumeType },
        { pattern: `ubuntu-minimal/${stem}-minimal-{DATE}`, volumeType },
      ],
      parameters: ['server', 'server-minimal'].flatMap((product) =>
        [version, codename].map(
          (release) =>
            `/aws/service/canonical/ubuntu/${product}/${release}/stable/current/${arch}/hvm/ebs-${volumeType}/ami-id`,
        ),
      ),
      osTypes: [`Ubuntu ${version} LTS`, `Ubuntu ${version} (64-bit)`],
      downloads: [
        `${download}${version <= '16.04' ? '-disk1' : ''}.img`,
        ...(arch === 'amd64' ? [`${download}.ova`] : []),
      ],
    };
  };

export const debian =
  (version: string, codename: string) =>
  (architecture: Architecture): Release => {
    const arch = debianArch(architecture);
    return {
      title: `Debian ${version}`,
      family: 'debian',
      version,
      codename,
      publishers: [DEBIAN, MARKETPLACE],
      imageNames: imageNamesOf(`debian-${version}-${arch}-{DATE-0}`),
      parameters: [version, codename].map((release) => `/aws/service/debian/release/${release}/latest/${arch}`),
      osTypes: [`Debian GNU/Linux ${version} (64-bit)`],
      downloads: [`https://cloud.debian.org/images/cloud/${codename}/latest/debian-${version}-generic-${arch}.qcow2`],
    };
  };
