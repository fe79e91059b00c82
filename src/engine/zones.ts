import { z } from 'zod';
import { lettersAt } from '../../mappings/regions.ts';
import { arrangeZones } from '../../mappings/zone-names.ts';
import type { Zones } from '../../mappings/zones.ts';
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

const REGIONS_KEPT = 64;

/** Gives each CloudStack zone a letter when it is first seen. A letter is never changed or used again. */
export function createZoneDirectory(
  store: Store,
  settings: Settings,
  onDamage: OnDamage,
): (cloud: Cloud, region?: string) => Promise<Zones> {
  let letters = new Map<string, string>();
  const arranged = new WeakMap<object, Map<string, Zones>>();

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

  return async (cloud, region = settings.region) => {
    const listed = await cloud.catalog('listZones');
    if (listed.some(({ id }) => !letters.has(id))) {
      const scope = { owner: CLOUD_OWNER, held: new Set<Lease>(), onDamage };
      letters = await store.transact(scope, (tx) => assignLetters(tx.records(CLOUD_OWNER), listed));
    }
    const byRegion = arranged.get(listed) ?? new Map<string, Zones>();
    arranged.set(listed, byRegion);
    const { default: defaultZone, aliases } = settings.zones;
    const zones =
      byRegion.get(region) ??
      arrangeZones(listed, { letters, region, ownRegion: settings.region, defaultZone, aliases });
    if (byRegion.size < REGIONS_KEPT) byRegion.set(region, zones);
    return zones;
  };
}
