import type { ArchitectureValues } from '@aws-sdk/client-ec2';
import type { Template } from '../src/cloudstack/commands/storage.ts';
import { Ec2Error } from './errors/ec2-error.ts';

const IMAGE_NAME = /^[\w()[\] ./'@-]{3,128}$/;
const DISK_FILE = /\.(\w+?)(?:\.(?:gz|bz2|zip))?$/;

export interface DiskFormat {
  format: string;
  /** Those that run it, the likeliest first. */
  hypervisors: readonly string[];
}

const formatsByExtension: Record<string, DiskFormat | undefined> = {
  qcow2: { format: 'QCOW2', hypervisors: ['KVM'] },
  img: { format: 'QCOW2', hypervisors: ['KVM'] },
  raw: { format: 'RAW', hypervisors: ['KVM'] },
  vhd: { format: 'VHD', hypervisors: ['XenServer', 'Hyperv'] },
  vhdx: { format: 'VHDX', hypervisors: ['Hyperv'] },
  ova: { format: 'OVA', hypervisors: ['VMware'] },
};

export const architectures = {
  x86_64: { arch: 'x86_64', bits: 64 },
  arm64: { arch: 'aarch64', bits: 64 },
  i386: { arch: 'i686', bits: 32 },
} as const satisfies Partial<Record<ArchitectureValues, object>>;

/**
 * RegisterImage does not say what the guest is, and CloudStack has to be told something. These are the OS types to
 * try. On KVM, "Other Linux" gets IDE and e1000 devices and "Other PV" gets virtio. Elsewhere, PV means another boot.
 */
export const genericOsTypes = (bits: number, hypervisor?: string): string[] => [
  ...(hypervisor === 'KVM' ? [`Other PV (${bits}-bit)`] : []),
  `Other Linux (${bits}-bit)`,
];

export const isKnownArchitecture = (name: string): name is keyof typeof architectures =>
  Object.hasOwn(architectures, name);

export function checkImageName(name: string): void {
  if (IMAGE_NAME.test(name)) return;
  const rule = "AMI names must be 3 to 128 characters long: letters, digits, spaces and ( ) [ ] . / - ' @ _";
  throw new Ec2Error('InvalidAMIName.Malformed', rule);
}

/** A URL can be a signed one, so no message repeats it. */
export function formatAt(location: string, parameter = 'ImageLocation'): DiskFormat {
  const refusal = (reason: string): Ec2Error => new Ec2Error('InvalidParameterValue', `${parameter} ${reason}`);
  const url = URL.canParse(location) ? new URL(location) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw refusal('must be the http or https URL of a disk image. Bundles in S3 are not supported.');
  }
  if (url.username || url.password) throw refusal('may not hold a user name or password.');
  const extension = DISK_FILE.exec(url.pathname.toLowerCase())?.[1] ?? '';
  const format = Object.hasOwn(formatsByExtension, extension) ? formatsByExtension[extension] : undefined;
  if (!format) throw refusal(`must end in one of ${Object.keys(formatsByExtension).join(', ')}.`);
  return format;
}

/** What a new template has to be told to treat its guest as this one does. */
export const guestParams = (template: Template) => ({
  ostypeid: template.ostypeid,
  arch: template.arch,
  passwordenabled: template.passwordenabled,
  sshkeyenabled: template.sshkeyenabled,
  isdynamicallyscalable: template.isdynamicallyscalable,
  requireshvm: template.requireshvm,
});
