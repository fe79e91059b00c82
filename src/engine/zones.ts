import { z } from 'zod';
import { invalidValue, type Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Zone, Zones } from '../../mappings/zones.ts';
import type { Cloud } from '../cloudstack/cloud.ts';
import type { CloudZone } from '../cloudstack/commands/catalog.ts';
import type { Lease } from '../store/leases.ts';
import type { OnDamage, RecordKind } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import type { WritableRecords } from '../store/transactions.ts';
import { CLOUD_OWNER } from './accounts.ts';
import type { Settings } from './settings.ts';

/** Letters belong to the cloud rather than to an account, so that all accounts mean one place by one name. */
export const zoneLetters: RecordKind<{ id: string; letters: string }> = {
  name: 'zone',
  schema: z.object({ id: z.string(), letters: z.string() }),
};

/** a to z, then aa, ab and so on. */
const lettersAt = (index: number): string =>
  (index >= 26 ? lettersAt(Math.floor(index / 26) - 1) : '') + String.fromCharCode(97 + (index % 26));

const numberOf = (letters: string): number =>
  Array.from(letters).reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 96, 0);

/** `us-east-1` and `b` give `use1-az2`. */
function zoneIdOf(region: string, name: string): string {
  const [area = '', ...rest] = region.split('-');
  const short = area + rest.map((part) => (/^\d+$/.test(part) ? part : part.charAt(0))).join('');
  return name.startsWith(region) ? `${short}-az${String(numberOf(name.slice(region.length)))}` : name;
}

const isCalled = (zone: CloudZone, name: string | undefined): boolean => zone.id === name || zone.name === name;

function arrange(listed: readonly CloudZone[], letters: Map<string, string>, { region, zones }: Settings): Zones {
  const zone = (name: string, cloud: CloudZone, isAlias: boolean): Zone => ({
    ...{ name, cloud, isAlias },
    zoneId: zoneIdOf(region, name),
  });
  const aliases = Object.entries(zones.aliases).flatMap(([name, target]) =>
    listed.filter((cloud) => isCalled(cloud, target)).map((cloud) => zone(name, cloud, true)),
  );
  const own = listed.map((cloud) => zone(region + (letters.get(cloud.id) ?? ''), cloud, false));
  const rank = ({ cloud }: Zone): number => (isCalled(cloud, zones.default) ? 0 : 1);
  own.sort((a, b) => rank(a) - rank(b) || a.name.length - b.name.length || a.name.localeCompare(b.name));
  // An alias never takes a name away from the zone that was given it.
  const all = [...own, ...aliases.filter((alias) => !own.some(({ name }) => name === alias.name))];
  const unknown = (name: string, parameter: string): Ec2Error =>
    invalidValue(parameter, name, `The zones are ${all.map((each) => each.name).join(', ')}.`);
  return {
    all,
    named(name, parameter = 'AvailabilityZone') {
      const found =
        all.find((each) => each.name === name || each.zoneId === name) ??
        own.find(({ cloud }) => isCalled(cloud, name));
      if (!found) throw unknown(name, parameter);
      return found;
    },
    nameOf: (uuid) => region + (letters.get(uuid) ?? ''),
  };
}

/** Gives each CloudStack zone a letter when it is first seen. A letter is never changed or used again. */
export function createZoneDirectory(
  store: Store,
  settings: Settings,
  onDamage: OnDamage,
): (cloud: Cloud) => Promise<Zones> {
  let letters = new Map<string, string>();
  const arranged = new WeakMap<object, Zones>();

  async function assignLetters(records: WritableRecords, listed: readonly CloudZone[]): Promise<Map<string, string>> {
    const assigned = new Map((await records.list(zoneLetters)).map((record) => [record.id, record.letters]));
    for (const { id } of listed.filter((zone) => !assigned.has(zone.id))) {
      const taken = new Set(assigned.values());
      let index = 0;
      while (taken.has(lettersAt(index)) || settings.region + lettersAt(index) in settings.zones.aliases) index++;
      records.put(zoneLetters, { id, letters: lettersAt(index) });
      assigned.set(id, lettersAt(index));
    }
    return assigned;
  }

  return async (cloud) => {
    const listed = await cloud.catalog('listZones');
    if (listed.some(({ id }) => !letters.has(id))) {
      const scope = { owner: CLOUD_OWNER, held: new Set<Lease>(), onDamage };
      letters = await store.transact(scope, (tx) => assignLetters(tx.records(CLOUD_OWNER), listed));
    }
    const zones = arranged.get(listed) ?? arrange(listed, letters, settings);
    arranged.set(listed, zones);
    return zones;
  };
}
