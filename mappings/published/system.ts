import type { VolumeType } from '@aws-sdk/client-ec2';

export type Architecture = 'x86_64' | 'arm64';

export interface Publisher {
  id: string;
  alias?: string;
}

/** One of the names under which AWS lists a system. */
export interface PublishedName {
  /** Braces hold the parts that change from build to build, with `DATE` for a day such as 20240131. */
  pattern: string;
  volumeType?: VolumeType;
}

/** One release of an operating system for one architecture, as its publisher offers it on AWS. */
export interface System {
  /** Such as `ubuntu-24.04` or `ubuntu-24.04-arm64`. Settings and the command line use it. */
  name: string;
  title: string;
  family: Family;
  /** What may follow the family in a template's name, such as `24.04`. */
  version: string;
  codename?: string;
  architecture: Architecture;
  publishers: readonly Publisher[];
  /** The usual one first. */
  imageNames: readonly PublishedName[];
  /** The public SSM parameters that hold its image id. */
  parameters: readonly string[];
  /** CloudStack's names for it, the best first. */
  osTypes: readonly string[];
  /** The publisher's free disk images. */
  downloads: readonly string[];
}

export type Family = 'amazon-linux' | 'ubuntu' | 'debian' | 'rhel' | 'rocky' | 'almalinux' | 'windows';

export type Release = Omit<System, 'name' | 'architecture'>;

export const imageNamesOf = (...patterns: string[]): System['imageNames'] => patterns.map((pattern) => ({ pattern }));
