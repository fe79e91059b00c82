import { Ec2Error, invalidValue } from '../../../mappings/errors/ec2-error.ts';
import { sizeOfType } from '../../../mappings/instance-sizes.ts';
import { offeredType, type TypeCatalog, type OfferedType } from '../../../mappings/offerings.ts';
import type { Context } from '../../engine/context.ts';

const HINT = 'DescribeInstanceTypeOfferings lists the types of this cloud.';

export const loadTypeCatalog = async ({ cloud, settings }: Context): Promise<TypeCatalog> => ({
  offerings: await cloud.catalog('listServiceOfferings'),
  table: settings.instanceTypes,
});

/** A type that can be had in a zone, or in any if none is given. */
export function requireType(catalog: TypeCatalog, name: string, zoneUuid?: string): OfferedType {
  const type = offeredType(catalog, name, zoneUuid);
  if (type) return type;
  if (!sizeOfType(name) && !offeredType(catalog, name)) throw invalidValue('InstanceType', name, HINT);
  throw new Ec2Error('Unsupported', `No service offering in the zone provides the InstanceType ${name}. ${HINT}`);
}
