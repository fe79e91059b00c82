import type { Vpc } from './network-model.ts';

/** What an interface's view needs to know beside its record. */
export interface Naming {
  ownerId: string;
  region: string;
  /** The VPCs that give no public DNS names. */
  withoutHostnames: ReadonlySet<string>;
}

export const privateDnsName = (ip: string, region: string): string =>
  `ip-${ip.replaceAll('.', '-')}.${region === 'us-east-1' ? 'ec2' : `${region}.compute`}.internal`;

/** Tools connect to this name, and CloudStack publishes none. An address in its place always works. */
export const publicDnsName = (ip: string, vpcId: string, { withoutHostnames }: Naming): string =>
  withoutHostnames.has(vpcId) ? '' : ip;

export const namingOf = (ownerId: string, region: string, vpcs: readonly Vpc[]): Naming => ({
  ownerId,
  region,
  withoutHostnames: new Set(vpcs.filter(({ dnsHostnames }) => !dnsHostnames).map(({ id }) => id)),
});
