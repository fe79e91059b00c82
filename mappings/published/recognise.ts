import type { Template } from '../../src/cloudstack/commands/storage.ts';
import type { Family, System } from './system.ts';
import { systems } from './systems.ts';

/** A template that holds a well-known system. Of several, the one with the fewest extras is the plainest. */
export interface Recognised {
  system: System;
  extras: number;
}

const FAMILY_WORDS: Record<Family, RegExp> = {
  'amazon-linux': /amazon ?linux|\bamzn|\bal(?=2\b|2023\b)/,
  ubuntu: /ubuntu/,
  debian: /debian/,
  rhel: /\brhel|red ?hat/,
  rocky: /rocky/,
  almalinux: /\balma/,
  windows: /\bwindows|\bwin(?= ?20)/,
};

/** Systems that are often registered under the OS type of a relative. */
const OTHER_FAMILIES = /centos|fedora|oracle|suse|\bsles|alpine|\barch\b|\bmint\b|kali|bsd|coreos|flatcar|cloudlinux/;
const PLAIN_WORDS =
  /^([\d.]+|lts|gnu|linux|os|server|enterprise|standard|datacenter|cloud|cloudimg|generic|genericcloud|base|image|template|latest|bit|x86|x64|amd64|arm64|aarch64|kvm|vmware|xen|qcow2)$/;
const ONLY_BY_OS_TYPE = 100;

const normalised = (text: string): string => text.toLowerCase().replace(/[^a-z\d.]+/g, ' ');

/** The first number after the family, unless it is a word size. Ubuntu's is also written without its dot. */
function versionAfter(text: string, family: Family): string | undefined {
  const rest = text.split(FAMILY_WORDS[family])[1]?.replace(/\b(x86 64|[a-z]+64|(32|64) ?bit|qcow2)\b/g, '') ?? '';
  if (family === 'ubuntu') {
    const [, year, month = '04'] = /(?<!\d)(\d\d)(?:[. ]?(04|10))?(?!\d)/.exec(rest) ?? [];
    return year && `${year}.${month}`;
  }
  const number = /\d+/.exec(rest)?.[0];
  return family === 'amazon-linux' && number?.startsWith('201') ? '1' : number;
}

/** What a text says of its system. A family that the table lacks, or two at once, is `other`. */
function read(label: string): { family: Family | 'other'; version?: string | undefined } | undefined {
  const text = normalised(label);
  const byCodename = systems.find(({ codename }) => codename && text.split(' ').includes(codename));
  const families = (Object.keys(FAMILY_WORDS) as Family[]).filter((family) => FAMILY_WORDS[family].test(text));
  if (OTHER_FAMILIES.test(text) || families.length > 1) return { family: 'other' };
  const family = families[0] ?? byCodename?.family;
  if (!family) return undefined;
  return { family, version: byCodename?.family === family ? byCodename.version : versionAfter(text, family) };
}

function architectureOf({ arch, name, ostypename = '' }: Template): string {
  // Before 4.20 a template has no architecture, and those that are older than the upgrade all read x86_64.
  if (arch === 'aarch64' || /arm64|aarch64/i.test(name)) return 'arm64';
  return arch === 'i686' || ostypename.includes('32-bit') ? 'i386' : 'x86_64';
}

/**
 * The name outranks the OS type, because CloudStack often lacks the type of a new release and an operator then picks
 * the nearest.
 */
export function recognise(template: Template): Recognised | undefined {
  const said = [template.name, template.displaytext ?? '', template.ostypename ?? ''].map(read);
  const family = said.find(Boolean)?.family;
  const version = said.find((each) => each?.family === family && each?.version)?.version;
  const architecture = architectureOf(template);
  const system = systems.find(
    (each) => each.family === family && each.version === version && each.architecture === architecture,
  );
  if (!system) return undefined;
  const words = normalised(template.name).replace(FAMILY_WORDS[system.family], ' ').split(' ');
  const extras = words.filter((word) => word && word !== system.codename && !PLAIN_WORDS.test(word)).length;
  return { system, extras: extras + (said[0] ? 0 : ONLY_BY_OS_TYPE) };
}
