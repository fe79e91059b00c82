import type { CloudZone } from '../src/cloudstack/commands/catalog.ts';

/** How an availability zone is shown. */
export interface ZoneLabel {
  name: string;
  zoneId: string;
}

/** An availability zone. Several can stand for one CloudStack zone. */
export interface Zone extends ZoneLabel {
  /** What a record keeps, for `Zones.label` to read. */
  storedName: string;
  /** Whether it is a further name of its CloudStack zone, which gives no fault isolation. */
  isAlias: boolean;
  cloud: CloudZone;
}

/** The cloud's zones as they are called in one region. */
export interface Zones {
  /** Those that are listed: CloudStack's, the default first, then aliases. At least three are available. */
  all: Zone[];
  /** The rest of the letters a to f. They work wherever a request names them. */
  unlisted: Zone[];
  /** By EC2 name or zone id, or by CloudStack name or UUID. Refuses anything else as a value of `parameter`. */
  named(name: string, parameter?: string): Zone;
  /** The EC2 name of a CloudStack zone. */
  nameOf(uuid: string): string;
  /** A stored name as it reads in this region. Without one, the name of the CloudStack zone. */
  label(storedName: string | undefined, zoneUuid?: string): ZoneLabel;
  /** Where a VPC lives whose first subnet names this zone. Nowhere, if no zone of the cloud has VPCs. */
  vpcHome(zone?: Zone): CloudZone | undefined;
}
