import { imageCatalogOf, type ImageCatalog, type ImageSettings } from '../../../mappings/published/catalog.ts';
import { recognise } from '../../../mappings/published/recognise.ts';
import type { System } from '../../../mappings/published/system.ts';
import { heldBy } from '../../../mappings/published/trust.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import type { Template } from '../../cloudstack/commands/storage.ts';

/** What the holder of some keys sees of the well-known systems. */
export interface Survey {
  catalog: ImageCatalog;
  /** Templates that hold a well-known system and are passed over because of their owner. */
  untrusted: Map<System, Template>;
}

export async function survey(cloud: Cloud, settings: ImageSettings): Promise<Survey> {
  const listings = ['executable', 'sharedexecutable'].map((templatefilter) =>
    cloud.list('listTemplates', { templatefilter }),
  );
  const [own, ...lists] = await Promise.all([cloud.list('listTemplates', { templatefilter: 'self' }), ...listings]);
  const rows = lists.flat();
  const isTrusted = heldBy(settings.owners, rows);
  const untrusted = new Map<System, Template>();
  for (const row of rows.filter((each) => each.isready && each.account !== undefined && !isTrusted(each))) {
    const system = recognise(row)?.system;
    if (system) untrusted.set(system, row);
  }
  return { catalog: imageCatalogOf(rows, settings, (row) => own.some(({ id }) => id === row.id)), untrusted };
}

/** A template's name is its owner's text, so it is quoted with any control characters escaped. */
export const quoted = ({ name }: Template): string => JSON.stringify(name);

export const ownerEntry = ({ domainid = '', account = '' }: Pick<Template, 'domainid' | 'account'>): string =>
  JSON.stringify(`${domainid}/${account}`);

/** The settings whose value is no template that is ready. */
export function danglingSettings({ catalog }: Survey, { aliases, fallback }: ImageSettings): string[] {
  const values = Object.entries(aliases).map(([key, value]) => ({ key: `images.aliases.${key}`, value }));
  if (fallback !== undefined) values.push({ key: 'images.fallback', value: fallback });
  return values
    .filter(({ value }) => !catalog.target(value))
    .map(({ key, value }) => `${key} names "${value}", which is no ready template of the accounts in images.owners.`);
}
