import type { Region } from '@aws-sdk/client-ec2';
import { regionFilters, toAvailabilityZone, zoneFilters } from '../../../../mappings/account.ts';
import { invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { servesRegion } from '../../../../mappings/regions.ts';
import { defineAction } from '../../../engine/action.ts';
import { describeItems } from '../../../engine/describe.ts';
import { literalValues } from '../../../engine/filters.ts';
import type { Resource } from '../../../engine/resource.ts';

export const describeRegions = defineAction('DescribeRegions', {
  commands: ['listZones'],
  accepts: ['RegionNames', 'AllRegions', 'Filters'],
  limits: 'Lists only the region of the request. Every region shows the same resources.',
  async run({ RegionNames = [], Filters }, ctx) {
    const { settings } = ctx;
    const unknown = RegionNames.find((name) => !servesRegion(settings, name));
    if (unknown !== undefined) throw invalidValue('RegionName', unknown, `The region is ${settings.region}.`);
    const filtered = literalValues(Filters ?? [], 'region-name')?.filter((name) => servesRegion(settings, name));
    const names = RegionNames.length > 0 ? RegionNames : (filtered ?? [settings.region]);
    const Endpoint = new URL(ctx.endpoint()).host;
    const items = (): Resource<Region>[] =>
      [...new Set(names)].map((id) => ({ id, view: { RegionName: id, Endpoint, OptInStatus: 'opt-in-not-required' } }));
    const list = { name: 'regions', filters: regionFilters, items };
    return { Regions: (await describeItems(ctx, list, { Filters })).views };
  },
});

export const describeAvailabilityZones = defineAction('DescribeAvailabilityZones', {
  commands: ['listZones'],
  accepts: ['ZoneNames', 'ZoneIds', 'AllAvailabilityZones', 'Filters'],
  limits: "Lists at least three. Those beyond the cloud's own zones are further names, and give no fault isolation.",
  async run({ ZoneNames = [], ZoneIds = [], Filters }, ctx) {
    const zones = await ctx.zones();
    const named = [
      ...ZoneNames.map((name) => zones.named(name, 'ZoneName')),
      ...ZoneIds.map((id) => zones.named(id, 'ZoneId')),
    ];
    const filtered = ['zone-name', 'zone-id'].flatMap((name) => literalValues(Filters ?? [], name) ?? []);
    const unlisted = zones.unlisted.filter(({ name, zoneId }) => filtered.includes(name) || filtered.includes(zoneId));
    const shown = new Map((named.length > 0 ? named : [...zones.all, ...unlisted]).map((zone) => [zone.name, zone]));
    const items = () => [...shown].map(([id, zone]) => ({ id, view: toAvailabilityZone(zone, ctx.settings.region) }));
    const { views } = await describeItems(ctx, { name: 'zones', filters: zoneFilters, items }, { Filters });
    return { AvailabilityZones: views };
  },
});
