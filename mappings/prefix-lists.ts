import type { ManagedPrefixList, PrefixList as ServicePrefixList } from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';
import { arnOf, derivedId } from './ids.ts';

export interface PrefixListEntry {
  cidr: string;
  description?: string | undefined;
}

/** How one version's entries differ from those of the version before. */
export interface PrefixListChange {
  added: string[];
  removed: PrefixListEntry[];
}

export interface PrefixList {
  id: string;
  name: string;
  family: 'IPv4' | 'IPv6';
  maxEntries: number;
  version: number;
  entries: PrefixListEntry[];
  /** The changes that led to the latest versions, oldest first. */
  history: PrefixListChange[];
  state: 'create-complete' | 'modify-complete' | 'restore-complete';
}

const GATEWAY_SERVICES = ['s3', 'dynamodb'];
const CLOUDFRONT = 'cloudfront.origin-facing';
const AWS_LISTS = new Map([...GATEWAY_SERVICES, CLOUDFRONT].map((service) => [derivedId('pl', service), service]));

export const isAwsList = (id: string): boolean => AWS_LISTS.has(id);

/** The lists that AWS keeps of its own services' ranges. No such service is on this cloud, so they are empty. */
export const awsPrefixLists = (region: string): PrefixList[] =>
  Array.from(AWS_LISTS, ([id, service]) => ({
    id,
    name: `com.amazonaws.${service === CLOUDFRONT ? 'global' : region}.${service}`,
    family: 'IPv4',
    maxEntries: 0,
    version: 1,
    entries: [],
    history: [],
    state: 'create-complete',
  }));

export const servicePrefixLists = (region: string): PrefixList[] =>
  awsPrefixLists(region).filter(({ name }) => !name.endsWith(CLOUDFRONT));

export const cidrsOf = ({ entries }: PrefixList): string[] => entries.map(({ cidr }) => cidr);

/** Undefined for a version that never was, or is no longer kept. */
export function entriesAt({ entries, history, version }: PrefixList, wanted: number): PrefixListEntry[] | undefined {
  const age = version - wanted;
  if (age < 0 || age > history.length) return undefined;
  return history
    .slice(history.length - age)
    .reduceRight(
      (later, { added, removed }) => [...later.filter(({ cidr }) => !added.includes(cidr)), ...removed],
      entries,
    );
}

/** Bounds the size of a list's record. Older versions are forgotten. */
const MAX_HISTORY_ENTRIES = 2000;

const weightOf = (history: PrefixListChange[]): number =>
  history.reduce((sum, { added, removed }) => sum + Math.max(added.length + removed.length, 2), 0);

/** The next version of a list. */
export function withEntries(list: PrefixList, entries: PrefixListEntry[]): PrefixList {
  const lacking = (some: PrefixListEntry[], others: PrefixListEntry[]): PrefixListEntry[] => {
    const descriptions = new Map(others.map(({ cidr, description = '' }) => [cidr, description]));
    return some.filter(({ cidr, description = '' }) => descriptions.get(cidr) !== description);
  };
  const change = {
    added: lacking(entries, list.entries).map(({ cidr }) => cidr),
    removed: lacking(list.entries, entries),
  };
  const history = [...list.history, change];
  while (weightOf(history) > MAX_HISTORY_ENTRIES) history.shift();
  return { ...list, entries, history, version: list.version + 1 };
}

export function toPrefixListView(list: PrefixList, ownerId: string, region: string): ManagedPrefixList {
  const isAws = isAwsList(list.id);
  return {
    PrefixListId: list.id,
    PrefixListName: list.name,
    PrefixListArn: arnOf(region, isAws ? 'aws' : ownerId, 'prefix-list', list.id),
    OwnerId: isAws ? 'AWS' : ownerId,
    AddressFamily: list.family,
    State: list.state,
    ...(!isAws && { MaxEntries: list.maxEntries, Version: list.version }),
  };
}

export const prefixListFilters = {
  'owner-id': 'OwnerId',
  'prefix-list-id': 'PrefixListId',
  'prefix-list-name': 'PrefixListName',
} satisfies Filters<ManagedPrefixList>;

export const servicePrefixListFilters: Filters<ServicePrefixList> = {
  'prefix-list-id': 'PrefixListId',
  'prefix-list-name': 'PrefixListName',
};
