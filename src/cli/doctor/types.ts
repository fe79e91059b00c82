import { groupBy } from '../../../mappings/group-by.ts';
import { offeredType, offeredTypes, type OfferedType } from '../../../mappings/offerings.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import type { Settings } from '../../engine/settings.ts';
import { change, ok, type Finding } from './report.ts';

const EXAMPLES = 4;

function summary([{ offering }, ...rest]: [OfferedType, ...OfferedType[]], names: string[]): Finding {
  const more = rest.length + 1 - EXAMPLES;
  return ok(
    `"${offering.name}" provides ${names.slice(0, EXAMPLES).join(', ')}${more > 0 ? ` and ${more} more` : ''}.`,
  );
}

export async function checkTypes(cloud: Cloud, { instanceTypes, volumeTypes }: Settings): Promise<Finding[]> {
  const catalog = { offerings: await cloud.catalog('listServiceOfferings'), table: instanceTypes };
  const disks = await cloud.catalog('listDiskOfferings');
  const byOffering = groupBy(offeredTypes(catalog), ({ offering }) => offering.id);
  const missing =
    (key: string) =>
    ([type, target]: [string, string]) =>
      change(`${key}.${type} names the offering "${target}", which the cloud does not have.`);
  const findings = [
    ...[...byOffering.values()].map((types) =>
      summary(
        types,
        types.map(({ name }) => name),
      ),
    ),
    ...Object.entries(instanceTypes)
      .filter(([type]) => !offeredType(catalog, type))
      .map(missing('instanceTypes')),
    ...Object.entries(volumeTypes)
      .filter(([, target]) => !disks.some(({ id, name }) => id === target || name === target))
      .map(missing('volumeTypes')),
  ];
  if (catalog.offerings.every(({ memory }) => memory !== undefined)) {
    findings.push(
      change('Add a custom service offering, or AWS types get the next larger fixed one, if there is any.'),
    );
  }
  if (!disks.some(({ iscustomized }) => iscustomized)) {
    findings.push(change('Add a custom disk offering, or volumes come only in the sizes of the fixed ones.'));
  }
  return findings;
}
