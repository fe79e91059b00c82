import type { AddPrefixListEntry, RemovePrefixListEntry } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import { cidrsOf, entriesAt, type PrefixList, type PrefixListEntry } from '../../../../mappings/prefix-lists.ts';
import { parseCidr, parseIpv6Cidr } from '../../../../mappings/traffic.ts';
import { parseDescription } from '../security-groups/permissions.ts';

const parseRange = ({ family }: Pick<PrefixList, 'family'>, text = ''): string =>
  family === 'IPv4' ? parseCidr(text, 'Cidr') : parseIpv6Cidr(text, 'Cidr');

export function parseEntries(list: Pick<PrefixList, 'family'>, given: AddPrefixListEntry[]): PrefixListEntry[] {
  const entries = given.map(({ Cidr, Description }) => ({
    cidr: parseRange(list, Cidr),
    description: parseDescription(Description),
  }));
  for (const [cidr, alike] of groupBy(entries, (entry) => entry.cidr)) {
    if (alike.length > 1) throw invalidValue('Cidr', cidr, 'It is given twice.');
  }
  return entries;
}

/** Adding a range that the list has replaces its description. */
export function editEntries(
  list: PrefixList,
  toAdd: AddPrefixListEntry[],
  toRemove: RemovePrefixListEntry[],
): PrefixListEntry[] {
  const added = parseEntries(list, toAdd);
  const removed = toRemove.map(({ Cidr }) => parseRange(list, Cidr));
  const present = new Set(cidrsOf(list));
  const stranger = removed.find((cidr) => !present.has(cidr));
  if (stranger !== undefined) {
    throw new Ec2Error('InvalidPrefixListModification', `The CIDR ${stranger} does not exist in ${list.id}.`);
  }
  const replaced = new Set([...removed, ...added.map(({ cidr }) => cidr)]);
  return [...list.entries.filter(({ cidr }) => !replaced.has(cidr)), ...added];
}

const MOST_ENTRIES = 1000;

export function checkSize(list: PrefixList): PrefixList {
  const { maxEntries, entries } = list;
  if (maxEntries < 1 || maxEntries > MOST_ENTRIES) {
    throw invalidValue('MaxEntries', maxEntries, `It must be from 1 to ${MOST_ENTRIES}.`);
  }
  if (entries.length <= maxEntries) return list;
  throw new Ec2Error(
    'PrefixListMaxEntriesExceeded',
    `${entries.length} entries are more than MaxEntries, ${maxEntries}.`,
  );
}

export function checkVersion({ id, version }: PrefixList, current: number | undefined): void {
  if (current === undefined || current === version) return;
  throw new Ec2Error('PrefixListVersionMismatch', `The prefix list ${id} is at version ${version}, not ${current}.`);
}

export function entriesOfVersion(list: PrefixList, version: number, parameter: string): PrefixListEntry[] {
  const entries = entriesAt(list, version);
  if (entries) return entries;
  throw invalidValue(
    parameter,
    version,
    `${list.id} has versions ${list.version - list.history.length} to ${list.version}.`,
  );
}
