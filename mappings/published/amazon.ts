import { AMAZON, AMAZON_WINDOWS } from './publishers.ts';
import { imageNamesOf, type Architecture, type Release, type System } from './system.ts';

const kvmFolder = (arch: Architecture): string => (arch === 'arm64' ? 'kvm-arm64' : 'kvm');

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

export const amazonLinux1 = (arch: Architecture): Release =>
  amazonLinux(
    '1',
    imageNamesOf(
      `amzn-ami-hvm-{2018.03.0.DATE.0}-${arch}-gp2`,
      `amzn-ami-hvm-{2018.03.0.DATE.0}-${arch}-ebs`,
      `amzn-ami-minimal-hvm-{2018.03.0.DATE.0}-${arch}-ebs`,
    ),
  );

// Amazon has no lasting address for its newest disk image, so these name one build each.
export const amazonLinux2 = (arch: Architecture): Release =>
  amazonLinux(
    '2',
    imageNamesOf(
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

export const amazonLinux2023 = (arch: Architecture): Release =>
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

export const windows = (version: string) => (): Release => {
  const stems = ['Full', 'Core'].map((edition) => `Windows_Server-${version}-English-${edition}-Base`);
  return {
    title: `Windows Server ${version}`,
    family: 'windows',
    version,
    publishers: [AMAZON_WINDOWS],
    imageNames: imageNamesOf(...stems.map((stem) => `${stem}-{DOTTED_DATE}`)),
    parameters: stems.map((stem) => `/aws/service/ami-windows-latest/${stem}`),
    osTypes: [`Windows Server ${version} (64-bit)`],
    downloads: [],
  };
};
