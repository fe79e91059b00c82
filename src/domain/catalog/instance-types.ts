import { Ec2Error, invalidValue } from '../../../mappings/errors/ec2-error.ts';
import { isArmType, sizeOfType } from '../../../mappings/instance-sizes.ts';
import {
  offeredType,
  toChosenType,
  typeDifferences,
  type ChosenType,
  type OfferedType,
  type TypeCatalog,
} from '../../../mappings/offerings.ts';
import type { Context } from '../../engine/context.ts';
import { acceptWeaker } from '../../engine/honoured.ts';

const HINT = 'DescribeInstanceTypeOfferings lists the types of this cloud.';

export const loadTypeCatalog = async ({ cloud, settings }: Context): Promise<TypeCatalog> => ({
  offerings: await cloud.catalog('listServiceOfferings'),
  table: settings.instanceTypes,
  allowsSmaller: settings.compatibility !== 'strict',
});

/** A type that can be had in a zone, or in any if none is given. */
export function requireType(catalog: TypeCatalog, name: string, zoneUuid?: string): OfferedType {
  const type = offeredType(catalog, name, zoneUuid);
  if (type) return type;
  if (!sizeOfType(name) && !offeredType(catalog, name)) throw invalidValue('InstanceType', name, HINT);
  throw new Ec2Error('Unsupported', `No service offering in the zone provides the InstanceType ${name}. ${HINT}`);
}

/** The type as an instance's record keeps it. What is weaker about it is logged, or refused. */
export function acceptType(ctx: Context, type: OfferedType): ChosenType {
  const chosen = toChosenType(type);
  for (const difference of typeDifferences(chosen)) acceptWeaker(ctx, difference);
  return chosen;
}

/** The image decides which host a VM gets, so an ARM type would run an x86 image as x86. The operator's own types pass. */
export function checkArchitecture(
  { table }: TypeCatalog,
  { name, offering }: OfferedType,
  architecture = 'x86_64',
): void {
  if (!isArmType(name) || architecture === 'arm64' || offering.name === name || Object.hasOwn(table, name)) return;
  throw new Ec2Error(
    'InvalidParameterValue',
    `The architecture 'arm64' of the specified instance type does not match the architecture '${architecture}' of the specified AMI.`,
  );
}
