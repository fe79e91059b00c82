import type { CloudZone } from '../src/cloudstack/commands/catalog.ts';

/** An availability zone. Several can stand for one CloudStack zone, if the operator has given it aliases. */
export interface Zone {
  name: string;
  zoneId: string;
  isAlias: boolean;
  cloud: CloudZone;
}

export interface Zones {
  /** The default zone first. */
  all: Zone[];
  /** By EC2 name or zone id, or by CloudStack name or UUID. Refuses anything else as a value of `parameter`. */
  named(name: string, parameter?: string): Zone;
  /** The EC2 name of a CloudStack zone. */
  nameOf(uuid: string): string;
}
