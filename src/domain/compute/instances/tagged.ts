import { idFromUuid } from '../../../../mappings/ids.ts';
import { optionDisclosures } from '../../../../mappings/instance-options.ts';
import type { InstanceRecord } from '../../../../mappings/instance-record.ts';
import { typeDifferences } from '../../../../mappings/offerings.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import type { Tagged, TagLeads } from '../../../engine/resource.ts';
import { livingAmong, livingAmongLaunched } from '../../catalog/index.ts';
import { loadRecordedDisclosures } from '../../network/index.ts';
import { fetchInstances } from './fetch.ts';
import { endedInstances, instanceRecords } from './records.ts';

/** What `systemTagsOf` gives, unless it takes the VM's row to tell. */
function systemTagsByRecord({ launch, options, types = [] }: InstanceRecord): CloudTag[] | undefined {
  if (launch?.standIn?.disclosures.length || types.some((type) => typeDifferences(type).length > 0)) return undefined;
  return [...(launch?.tags ?? []), ...(options ? optionDisclosures(options) : [])];
}

/** The instances that have tags. Most are told from their records, since CloudStack is slow to render a VM. */
export async function fetchTaggedInstances(ctx: Context, { storedIds, cloudTags }: TagLeads): Promise<Tagged[]> {
  const [all, disclosures] = await Promise.all([ctx.records.list(instanceRecords), loadRecordedDisclosures(ctx)]);
  const records = new Map(all.map((record) => [record.uuid, record]));
  const stored = new Set(storedIds);
  const told = new Map<string, Tagged>();
  const endedIds = new Set(await ctx.records.ids(endedInstances));
  const untold = new Set(storedIds.filter((id) => !endedIds.has(id)));
  for (const uuid of new Set([...records.keys(), ...cloudTags.keys(), ...disclosures.keys()])) {
    const [id, record] = [idFromUuid('i', uuid), records.get(uuid)];
    if (endedIds.has(id)) continue;
    const system = record ? systemTagsByRecord(record) : [];
    // A launch that has not been answered has interfaces, but no record, and is not shown.
    const network = disclosures.has(uuid) ? record && disclosures.get(uuid) : [];
    if (system && network) {
      const tags = [...(cloudTags.get(uuid) ?? []), ...system, ...network];
      if (tags.length > 0 || stored.has(id)) told.set(uuid, { id, tags });
      untold.delete(id);
    } else {
      ctx.uuids.remember(id, uuid);
      untold.add(id);
    }
  }
  const launched = new Set(all.flatMap(({ id, uuid, launch }) => (launch && !endedIds.has(id) ? uuid : [])));
  const uuids = [...told.keys()];
  const [fetched, ...living] = await Promise.all([
    untold.size > 0 ? fetchInstances(ctx, { ids: [...untold], filters: [] }) : [],
    livingAmongLaunched(
      ctx,
      uuids.filter((uuid) => launched.has(uuid)),
      launched.size,
    ),
    livingAmong(
      ctx,
      uuids.filter((uuid) => !launched.has(uuid)),
    ),
  ]);
  // An instance is recorded as ended before its VM is touched, so they are read again.
  const ended = await ctx.records.list(endedInstances);
  const found: Tagged[] = [...living.flat().flatMap((uuid) => told.get(uuid) ?? []), ...fetched, ...ended];
  return [...new Map(found.map((each) => [each.id, each])).values()];
}
