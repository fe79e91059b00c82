import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import {
  asInstanceType,
  instanceTypeFilters,
  toInstanceTypeInfo,
  typeOfferingFilters,
} from '../../../../mappings/instance-types.ts';
import { knownSize, offeredTypes } from '../../../../mappings/offerings.ts';
import { loadTypeCatalog } from '../../../domain/catalog/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describeItems, LISTING } from '../../../engine/describe.ts';

const describeInstanceTypes = defineAction('DescribeInstanceTypes', {
  commands: ['listServiceOfferings'],
  accepts: [...LISTING, 'InstanceTypes'],
  limits: 'A type has the vCPUs and memory of the service offering behind it. Its network figures are nominal.',
  async run(input, ctx) {
    const catalog = await loadTypeCatalog(ctx);
    const names = input.InstanceTypes?.length ? input.InstanceTypes : offeredTypes(catalog).map(({ name }) => name);
    const items = () =>
      [...new Set(names)].map((name) => {
        const size = knownSize(catalog, name);
        if (size) return { id: name, view: toInstanceTypeInfo(name, size) };
        throw new Ec2Error('InvalidInstanceType', `The following supplied instance types do not exist: [${name}]`);
      });
    const { views, NextToken } = await describeItems(
      ctx,
      { name: 'types', filters: instanceTypeFilters, items },
      input,
    );
    return { InstanceTypes: views, NextToken };
  },
});

const describeInstanceTypeOfferings = defineAction('DescribeInstanceTypeOfferings', {
  commands: ['listServiceOfferings', 'listZones'],
  accepts: LISTING,
  only: { LocationType: ['region', 'availability-zone', 'availability-zone-id'] },
  async run(input, ctx) {
    const [catalog, zones] = await Promise.all([loadTypeCatalog(ctx), ctx.zones()]);
    const LocationType = input.LocationType || 'region';
    const places =
      LocationType === 'region'
        ? [{ Location: ctx.settings.region, uuid: undefined }]
        : zones.all.map(({ name, zoneId, cloud }) => ({
            Location: LocationType === 'availability-zone' ? name : zoneId,
            uuid: cloud.id,
          }));
    const items = () =>
      places.flatMap(({ Location, uuid }) =>
        offeredTypes(catalog, uuid).map(({ name }) => ({
          id: `${Location}/${name}`,
          view: { InstanceType: asInstanceType(name), LocationType, Location },
        })),
      );
    const { views, NextToken } = await describeItems(
      ctx,
      { name: 'offerings', filters: typeOfferingFilters, items },
      input,
    );
    return { InstanceTypeOfferings: views, NextToken };
  },
});

export const instanceTypeActions = combine({ actions: [describeInstanceTypes, describeInstanceTypeOfferings] });
