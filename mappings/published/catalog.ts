import type { Template } from '../../src/cloudstack/commands/storage.ts';
import { derivedId, idFromUuid } from '../ids.ts';
import { parseDate } from '../text.ts';
import { recognise } from './recognise.ts';
import type { System } from './system.ts';
import { systemNamed } from './systems.ts';
import { heldBy } from './trust.ts';

export interface ImageSettings {
  /** An AMI id or a system's name, to a template or a system's name. */
  aliases: Readonly<Record<string, string>>;
  /** A template or a system's name, for any AMI id that nothing else answers to. */
  fallback?: string | undefined;
  /** The accounts whose templates may stand for published images. */
  owners: readonly string[];
}

export interface Resolved {
  template: Template;
  through: 'recognition' | 'alias' | 'fallback';
}

/** Which of the templates that one user sees stand for the images of AWS. Only those that are ready count. */
export interface ImageCatalog {
  forSystem(system: System): Resolved | undefined;
  /** For an id that no image of the cloud has. */
  forUnknownId(id: string): Resolved | undefined;
  /** The template that the value of a setting means. */
  target(value: string): Template | undefined;
}

/** The id under which the fallback answers for a system. Like AWS's own, it begins with a zero. */
export const fallbackIdOf = ({ name }: System): string => derivedId('ami', name).replace(/-./, '-0');

const createdAt = ({ created }: Template): number => (created ? parseDate(created).getTime() : 0);

export function imageCatalogOf(
  rows: readonly Template[],
  { aliases, fallback, owners }: ImageSettings,
  isCallersOwn: (row: Template) => boolean = () => false,
): ImageCatalog {
  const ready = rows
    .filter(({ isready, templatetype }) => isready && ['USER', 'BUILTIN'].includes(templatetype))
    .sort((a, b) => createdAt(b) - createdAt(a) || a.id.localeCompare(b.id));
  const trusted = ready.filter(heldBy(owners, rows));
  const recognised = trusted
    .flatMap((template) => [recognise(template) ?? []].flat().map((match) => ({ ...match, template })))
    .sort((a, b) => a.extras - b.extras);

  /** Anybody can publish a template under any name, so a name never means another tenant's. */
  const byNameOrId = (value: string): Template | undefined =>
    ready.find(({ id }) => id === value.toLowerCase() || idFromUuid('ami', id) === value) ??
    trusted.find(({ name }) => name === value) ??
    ready.find((row) => row.name === value && isCallersOwn(row));

  function target(value: string, followed: readonly string[] = []): Template | undefined {
    const system = systemNamed(value);
    if (!system) return byNameOrId(value);
    const alias = followed.includes(value) ? undefined : aliases[value];
    if (alias !== undefined) return target(alias, [...followed, value]);
    return recognised.find((each) => each.system === system)?.template ?? byNameOrId(value);
  }

  function resolved(value: string | undefined, through: Resolved['through']): Resolved | undefined {
    const template = value === undefined ? undefined : target(value);
    return template && { template, through };
  }

  // An alias that leads nowhere is the operator's slip, which the fallback would hide.
  const byAlias = (key: string): Resolved | undefined => resolved(aliases[key], 'alias');
  return {
    target,
    forUnknownId: (id) => (Object.hasOwn(aliases, id) ? byAlias(id) : resolved(fallback, 'fallback')),
    forSystem(system) {
      if (Object.hasOwn(aliases, system.name)) return byAlias(system.name);
      const template = recognised.find((each) => each.system === system)?.template;
      return template ? { template, through: 'recognition' } : resolved(fallback, 'fallback');
    },
  };
}
