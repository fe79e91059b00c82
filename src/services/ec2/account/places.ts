import type { Region } from '@aws-sdk/client-ec2';
import { regionFilters, toAvailabilityZone, zoneFilters } from '../../../../mappings/account.ts';
import { invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { defineAction } from '../../../engine/action.ts';
import { describeItems } from '../../../engine/describe.ts';

export const describeRegions = defineAction('DescribeRegions', {
  commands: ['listZones'],
  accepts: ['RegionNames', 'AllRegions', 'Filters'],
  limits: 'A gateway serves one region, whose name the operator chooses.',
  async run({ RegionNames = [], Filters }, ctx) {
    const { region } = ctx.settings;
    const unknown = RegionNames.find((name) => name !== region);
    if (unknown !== undefined) throw invalidValue('RegionName', unknown, `The only region is ${region}.`);
    const view: Region = {
      RegionName: region,
      Endpoint: new URL(ctx.endpoint()).host,
      OptInStatus: 'opt-in-not-required',
    };
    const list = { name: 'regions', filters: regionFilters, items: () => [{ id: region, view }] };
    return { Regions: (await describeItems(ctx, list, { Filters })).views };
  },
});

export const describeAvailabilityZones = defineAction('DescribeAvailabilityZones', {
  commands: ['listZones'],
  accepts: ['ZoneNames', 'ZoneIds', 'AllAvailabilityZones', 'Filters'],
  async run({ ZoneNames = [], ZoneIds = [], Filters }, ctx) {
    const zones = await ctx.zones();
    const named = [
      ...ZoneNames.map((name) => zones.named(name, 'ZoneName')),
      ...ZoneIds.map((id) => zones.named(id, 'ZoneId')),
    ];
    const items = () =>
      zones.all
        .filter((zone) => named.length === 0 || named.includes(zone))
        .map((zone) => ({ id: zone.name, view: toAvailabilityZone(zone, ctx.settings.region) }));
    const { views } = await describeItems(ctx, { name: 'zones', filters: zoneFilters, items }, { Filters });
    return { AvailabilityZones: views };
  },
});
