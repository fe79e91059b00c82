import type { CloudZone } from '../src/cloudstack/commands/catalog.ts';
import { invalidValue } from './errors/ec2-error.ts';
import { memoized } from './memoized.ts';
import { hasRouters } from './network-kinds.ts';
import { formerZoneIdOf, splitZoneName, zoneIdOf } from './regions.ts';
import type { Zone, ZoneLabel, Zones } from './zones.ts';

export interface ZoneNaming {
  /** The letters of each CloudStack zone, by UUID. */
  letters: ReadonlyMap<string, string>;
  /** The region of the request. */
  region: string;
  /** The configured or default region. Its zone names work in every region. */
  ownRegion: string;
  defaultZone?: string | undefined;
  aliases: Readonly<Record<string, string>>;
}

const AWS_LETTERS = ['a', 'b', 'c', 'd', 'e', 'f'];
const LEAST_AVAILABLE = 3;

const isCalled = (zone: CloudZone, name: string | undefined): boolean => zone.id === name || zone.name === name;
const isEnabled = (zone: CloudZone): boolean => zone.allocationstate === 'Enabled';

/** A stored name reads in the region of the request, unless a suffix says that this region used it as it stands. */
function labelOf(storedName: string, { region, ownRegion, aliases }: ZoneNaming): ZoneLabel {
  const [name = '', usedIn] = Object.hasOwn(aliases, storedName) ? [storedName] : storedName.split('@');
  const parts = splitZoneName(name, ownRegion);
  if (!parts) return { name, zoneId: name };
  const isForeignAlias = parts.region !== ownRegion && Object.hasOwn(aliases, name);
  if (isForeignAlias && parts.region !== region) return { name, zoneId: name };
  const isTaken = region !== ownRegion && Object.hasOwn(aliases, region + parts.letters) && !isForeignAlias;
  const shownIn = usedIn === region || isTaken ? parts.region : region;
  return { name: shownIn + parts.letters, zoneId: zoneIdOf(shownIn, parts.letters) };
}

/** CloudStack's zones, the operator's aliases, and the letters up to f that neither has taken. */
function nameZones(listed: readonly CloudZone[], naming: ZoneNaming): Pick<Zones, 'all' | 'unlisted'> {
  const { letters, ownRegion, defaultZone } = naming;
  const zone = (storedName: string, cloud: CloudZone, isAlias: boolean): Zone => ({
    ...labelOf(storedName, naming),
    storedName,
    isAlias,
    cloud,
  });
  const rank = ({ cloud }: Zone): number => (isCalled(cloud, defaultZone) ? 0 : 1);
  const own = listed
    .map((cloud) => zone(ownRegion + (letters.get(cloud.id) ?? ''), cloud, false))
    .sort(
      (a, b) =>
        rank(a) - rank(b) || a.storedName.length - b.storedName.length || a.storedName.localeCompare(b.storedName),
    );
  const aliases = Object.entries(naming.aliases)
    .flatMap(([name, target]) => listed.filter((cloud) => isCalled(cloud, target)).map((to) => zone(name, to, true)))
    // An alias never takes a name away from the zone that was given it.
    .filter((alias) => !own.some(({ name }) => name === alias.name));
  const given = [...own, ...aliases];

  // Spare letters stand for a zone with VPCs, since that is where the instances of a stack with several zones live.
  const enabled = own.map(({ cloud }) => cloud).filter(isEnabled);
  const target = enabled.find(hasRouters) ?? enabled[0];
  const spares = AWS_LETTERS.flatMap((letter) => (target ? [zone(ownRegion + letter, target, true)] : [])).filter(
    (spare) => !given.some(({ name }) => name === spare.name),
  );
  const missing = Math.max(0, LEAST_AVAILABLE - given.filter(({ cloud }) => isEnabled(cloud)).length);
  const added = spares.filter(({ name }) => name.startsWith(naming.region)).slice(0, missing);
  return { all: [...given, ...added], unlisted: spares.filter((spare) => !added.includes(spare)) };
}

export function arrangeZones(listed: readonly CloudZone[], naming: ZoneNaming): Zones {
  const { letters, region, ownRegion } = naming;
  const { all, unlisted } = nameZones(listed, naming);
  const known = [...all, ...unlisted];

  /** A zone that is asked for by its name in the gateway's own region reads back under that name. */
  function inOwnRegion(name: string): Zone | undefined {
    for (const zone of known) {
      const parts = splitZoneName(zone.storedName, ownRegion);
      if (parts?.region !== ownRegion) continue;
      const names = [zone.storedName, zoneIdOf(ownRegion, parts.letters), formerZoneIdOf(ownRegion, parts.letters)];
      if (!names.includes(name)) continue;
      if (region === ownRegion) return zone;
      const storedName = `${zone.storedName}@${region}`;
      return { ...zone, ...labelOf(storedName, naming), storedName, isAlias: true };
    }
    return undefined;
  }

  const labelFor = memoized((storedName: string) => labelOf(storedName, naming));
  const label: Zones['label'] = (storedName, zoneUuid = '') =>
    labelFor(storedName ?? ownRegion + (letters.get(zoneUuid) ?? ''));

  return {
    all,
    unlisted,
    label,
    nameOf: (uuid) => label(undefined, uuid).name,
    named(name, parameter = 'AvailabilityZone') {
      const found =
        known.find((each) => each.name === name || each.zoneId === name) ??
        all.find(({ cloud, isAlias }) => !isAlias && isCalled(cloud, name)) ??
        inOwnRegion(name);
      if (!found) throw invalidValue(parameter, name, `The zones are ${all.map((each) => each.name).join(', ')}.`);
      return found;
    },
    vpcHome(zone) {
      const possible = [...(zone ? [zone] : []), ...all].map(({ cloud }) => cloud).filter(hasRouters);
      return possible.find(isEnabled) ?? possible[0];
    },
  };
}
