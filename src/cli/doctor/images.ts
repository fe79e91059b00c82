import { systems } from '../../../mappings/published/systems.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import type { Settings } from '../../engine/settings.ts';
import { danglingSettings, quoted, survey } from '../images/survey.ts';
import { change, ok, type Finding } from './report.ts';

export async function checkImages(cloud: Cloud, { images }: Settings): Promise<Finding[]> {
  const found = await survey(cloud, images);
  const present = systems.filter(({ name }) => found.catalog.target(name));
  const fallback = found.catalog.forUnknownId('')?.template;
  return [
    present.length > 0
      ? ok(`Look-ups by AWS's owners and names find ${present.map(({ name }) => name).join(', ')}.`)
      : change('No template is a well-known system, so look-ups find nothing. Run "ec2-gateway images".'),
    fallback
      ? ok(`An unknown AMI id, or a well-known system that the cloud lacks, launches ${quoted(fallback)}.`)
      : ok('An AMI id from AWS launches only if images.aliases names it, or with images.fallback.'),
    ...danglingSettings(found, images).map(change),
  ];
}
