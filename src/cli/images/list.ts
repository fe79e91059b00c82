import type { ImageSettings, Resolved } from '../../../mappings/published/catalog.ts';
import type { System } from '../../../mappings/published/system.ts';
import { systemNamed, systems } from '../../../mappings/published/systems.ts';
import { danglingSettings, ownerEntry, quoted, type Survey } from './survey.ts';

const NOTES = { recognition: '', alias: ' by images.aliases', fallback: ' by images.fallback' };

function describeResolved({ template, through }: Resolved): string {
  const audience = template.ispublic ? '' : ', which is not public';
  return `${quoted(template)} (${template.id})${NOTES[through]}${audience}`;
}

function describeSystem(system: System, { catalog, untrusted }: Survey): string {
  const resolved = catalog.forSystem(system);
  if (resolved && resolved.through !== 'fallback') return describeResolved(resolved);
  const state = resolved ? describeResolved(resolved) : 'missing';
  const candidate = untrusted.get(system);
  if (candidate) return `${state}; ${quoted(candidate)} would do with ${ownerEntry(candidate)} in images.owners`;
  return system.downloads.length > 0 ? `${state}; can be registered` : state;
}

/** Systems for ARM that the cloud lacks are left out unless all are asked for. */
export function renderImages(found: Survey, settings: ImageSettings, showsAll: boolean): string {
  const { catalog } = found;
  const isPresent = (system: System): boolean => (catalog.forSystem(system)?.through ?? 'fallback') !== 'fallback';
  const forId = (id: string, otherwise: string): string => {
    const resolved = catalog.forUnknownId(id);
    return resolved ? describeResolved(resolved) : otherwise;
  };
  const rows = [
    ...systems
      .filter((system) => showsAll || system.architecture === 'x86_64' || isPresent(system))
      .map((system) => [system.name, describeSystem(system, found)] as const),
    ...Object.keys(settings.aliases)
      .filter((key) => !systemNamed(key))
      .map((id) => [id, forId(id, 'missing')] as const),
    ['any other AMI id', forId('', 'not found; set images.fallback to launch it')] as const,
  ];
  const width = Math.max(...rows.map(([name]) => name.length));
  return [
    ...rows.map(([name, text]) => `${name.padEnd(width)}  ${text}`),
    '',
    ...danglingSettings(found, settings),
    'To add a system: ec2-gateway images register NAME',
  ].join('\n');
}
