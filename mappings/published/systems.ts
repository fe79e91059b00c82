import type { Architecture, Publisher, System } from './system.ts';

type Release = Omit<System, 'name' | 'architecture'>;

// AWS gives the alias `amazon` to its verified providers too.
const AMAZON: Publisher = { id: '137112412989', alias: 'amazon' };
const AMAZON_WINDOWS: Publisher = { id: '801119661308', alias: 'amazon' };
const CANONICAL: Publisher = { id: '099720109477', alias: 'amazon' };
const DEBIAN: Publisher = { id: '136693071363', alias: 'amazon' };
const RED_HAT: Publisher = { id: '309956199498', alias: 'amazon' };
const ROCKY: Publisher = { id: '792107900819' };
const ALMA: Publisher = { id: '764336703387' };
const MARKETPLACE: Publisher = { id: '679593333241', alias: 'aws-marketplace' };

const debianArch = (arch: Architecture): string => (arch === 'arm64' ? 'arm64' : 'amd64');
const rpmArch = (arch: Architecture): string => (arch === 'arm64' ? 'aarch64' : 'x86_64');
const kvmFolder = (arch: Architecture): string => (arch === 'arm64' ? 'kvm-arm64' : 'kvm');
const named = (...patterns: string[]): System['imageNames'] => patterns.map((pattern) => ({ pattern }));

/** Amazon's parameters are named after its images, without the build. */
const amazonLinux = (version: string, imageNames: System['imageNames'], downloads: string[] = []): Release => ({
  title: `Amazon Linux ${version}`,
  family: 'amazon-linux',
  version,
  publishers: [AMAZON],
  imageNames,
  parameters: imageNames
    .map(({ pattern }) => `/aws/service/ami-amazon-linux-latest/${pattern.replace(/-[\d.]*\{.*\}/, '')}`)
    .flatMap((path) => (path.includes('-6.1-') ? [path, path.replace('-6.1-', '-default-')] : path)),
  osTypes: [],
  downloads,
});

const amazonLinux1 = (arch: Architecture): Release =>
  amazonLinux(
    '1',
    named(
      `amzn-ami-hvm-{2018.03.0.DATE.0}-${arch}-gp2`,
      `amzn-ami-hvm-{2018.03.0.DATE.0}-${arch}-ebs`,
      `amzn-ami-minimal-hvm-{2018.03.0.DATE.0}-${arch}-ebs`,
    ),
  );

// Amazon has no lasting address for its newest disk image, so these name one build each.
const amazonLinux2 = (arch: Architecture): Release =>
  amazonLinux(
    '2',
    named(
      `amzn2-ami-hvm-2.0.{DATE.0}-${arch}-gp2`,
      `amzn2-ami-hvm-2.0.{DATE.0}-${arch}-ebs`,
      `amzn2-ami-kernel-5.10-hvm-2.0.{DATE.0}-${arch}-gp2`,
      `amzn2-ami-kernel-5.10-hvm-2.0.{DATE.0}-${arch}-ebs`,
      `amzn2-ami-minimal-hvm-2.0.{DATE.0}-${arch}-ebs`,
    ),
    [
      `https://cdn.amazonlinux.com/os-images/2.0.20260105.1/${kvmFolder(arch)}/amzn2-kvm-2.0.20260105.1-${arch}.xfs.gpt.qcow2`,
    ],
  );

const amazonLinux2023 = (arch: Architecture): Release =>
  amazonLinux(
    '2023',
    ['al2023-ami', 'al2023-ami-minimal'].flatMap((stem) =>
      ['6.1', '6.12'].map((kernel) => ({
        pattern: `${stem}-2023.{0.DATE.0}-kernel-${kernel}-${arch}`,
        volumeType: 'gp3' as const,
      })),
    ),
    [
      `https://cdn.amazonlinux.com/al2023/os-images/2023.9.20251105.0/${kvmFolder(arch)}/al2023-kvm-2023.9.20251105.0-kernel-6.1-${arch}.xfs.gpt.qcow2`,
    ],
  );

const ubuntu =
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

const debian =
  (version: string, codename: string) =>
  (architecture: Architecture): Release => {
    const arch = debianArch(architecture);
    return {
      title: `Debian ${version}`,
      family: 'debian',
      version,
      codename,
      publishers: [DEBIAN, MARKETPLACE],
      imageNames: named(`debian-${version}-${arch}-{DATE-0}`),
      parameters: [version, codename].map((release) => `/aws/service/debian/release/${release}/latest/${arch}`),
      osTypes: [`Debian GNU/Linux ${version} (64-bit)`],
      downloads: [`https://cloud.debian.org/images/cloud/${codename}/latest/debian-${version}-generic-${arch}.qcow2`],
    };
  };

const rhel =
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

const rocky =
  (version: string) =>
  (architecture: Architecture): Release => {
    const arch = rpmArch(architecture);
    return {
      title: `Rocky Linux ${version}`,
      family: 'rocky',
      version,
      publishers: [ROCKY, MARKETPLACE],
      imageNames: named(
        ...['EC2-Base', 'EC2-LVM', 'ec2'].map((kind) => `Rocky-${version}-${kind}-${version}.{0-DATE.0}.${arch}`),
      ),
      parameters: [],
      osTypes: [`Rocky Linux ${version}`],
      downloads: [
        `https://dl.rockylinux.org/pub/rocky/${version}/images/${arch}/Rocky-${version}-GenericCloud-Base.latest.${arch}.qcow2`,
      ],
    };
  };

const almaLinux =
  (version: string) =>
  (architecture: Architecture): Release => {
    const arch = rpmArch(architecture);
    return {
      title: `AlmaLinux ${version}`,
      family: 'almalinux',
      version,
      publishers: [ALMA, MARKETPLACE],
      imageNames: named(`AlmaLinux OS ${version}.{0.DATE} ${arch}`),
      parameters: [],
      osTypes: [`AlmaLinux ${version}`],
      downloads: [
        `https://repo.almalinux.org/almalinux/${version}/cloud/${arch}/images/AlmaLinux-${version}-GenericCloud-latest.${arch}.qcow2`,
      ],
    };
  };

const windows = (version: string) => (): Release => {
  const stems = ['Full', 'Core'].map((edition) => `Windows_Server-${version}-English-${edition}-Base`);
  return {
    title: `Windows Server ${version}`,
    family: 'windows',
    version,
    publishers: [AMAZON_WINDOWS],
    imageNames: named(...stems.map((stem) => `${stem}-{DOTTED_DATE}`)),
    parameters: stems.map((stem) => `/aws/service/ami-windows-latest/${stem}`),
    osTypes: [`Windows Server ${version} (64-bit)`],
    downloads: [],
  };
};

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
