import type { Account, Fields, Owned, Row } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import type { Table } from '../state/table.ts';
import { collated, sameText, type Call } from './call.ts';
import { invalid, UncaughtError } from './errors.ts';

type Value = string | number | boolean | Row | undefined;

/** By parameter name, what a row offers to compare with it. `keyword` matches a substring, the rest the whole. */
export type Filters<T> = Record<string, (row: T) => Value | Value[]>;

/** The filters whose value must be a known UUID. */
const REFERENCES: Record<string, (cloud: Cloud) => Table<Row>> = {
  aclid: (cloud) => cloud.aclLists,
  affinitygroupid: (cloud) => cloud.affinityGroups,
  associatednetworkid: (cloud) => cloud.networks,
  diskofferingid: (cloud) => cloud.diskOfferings,
  ipaddressid: (cloud) => cloud.publicAddresses,
  networkid: (cloud) => cloud.networks,
  networkofferingid: (cloud) => cloud.networkOfferings,
  nicid: (cloud) => cloud.nics,
  securitygroupid: (cloud) => cloud.securityGroups,
  serviceofferingid: (cloud) => cloud.serviceOfferings,
  templateid: (cloud) => cloud.templates,
  virtualmachineid: (cloud) => cloud.vms,
  volumeid: (cloud) => cloud.volumes,
  vpcid: (cloud) => cloud.vpcs,
  zoneid: (cloud) => cloud.zones,
};

/** CloudStack added these later, and reads a value that is no UUID as if it had not been sent. */
const LENIENT = new Set(['diskofferingid', 'securitygroupid', 'serviceofferingid']);
const isUuid = (text: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);

/** Most columns hold three bytes a character, and MySQL fails even a comparison with more. */
export function checkThreeByte(text = ''): void {
  if (/[\u{10000}-\u{10ffff}]/u.test(text)) throw new UncaughtError('Illegal mix of collations');
}

/** The live rows that `id` or `ids` name, or else all of `candidates`. */
export function byId<T extends Row>(call: Call, table: Table<T>, candidates = (): T[] => table.all()): T[] {
  const ids = call.list('ids');
  if (call.has('id') && ids.length > 0) throw invalid('Specify either id or ids but not both parameters');
  // A decimal is a database id, which no client can know.
  if (/^\d+$/.test(call.text('id') ?? '')) return [];
  const single = call.optionalRow(table, 'id');
  if (!single && ids.length === 0) return candidates();
  const named = single ? [single] : [...new Set(ids.filter(isUuid))].map((id) => call.resolve(table, 'ids', id));
  return named.filter((row) => !row.removed).sort((one, other) => one.serial - other.serial);
}

/** Whose rows a listing shows. By default the caller's alone, for admins too, and no project's. */
export function scope(call: Call): (owner: Account) => boolean {
  const listAll = call.flag('listall') ?? false;
  if (call.text('projectid') === '-1') return (owner) => call.mayActFor(owner) && (listAll || !!owner.project);
  const named = call.owner();
  if (!call.isAdmin || call.has('projectid') || call.has('account')) return (owner) => owner === named;
  if (call.has('id')) return () => true;
  return listAll || call.has('domainid') ? (owner) => !owner.project : (owner) => owner === named;
}

export function inScope<T extends Owned>(call: Call, table: Table<T>, candidates?: () => T[]): T[] {
  const shows = scope(call);
  return byId(call, table, candidates).filter((row) => shows(row.owner));
}

function matcher(call: Call, name: string, wanted: string): (value: Value) => boolean {
  const table = REFERENCES[name]?.(call.cloud);
  if (table) {
    const row = call.resolve(table, name, wanted);
    return (value) => value === row;
  }
  const text = collated(wanted);
  return (value) => {
    if (value === undefined) return false;
    const offered = typeof value === 'object' ? value.id : collated(String(value));
    return name === 'keyword' ? offered.includes(text) : offered === text;
  };
}

/** Several tag filters are ORed. */
function tagged<T extends Row>(call: Call, rows: T[]): T[] {
  const wanted = call.entries('tags').map(({ key = '', value }) => {
    if (value === undefined) throw invalid(`No value is passed in for key ${key}`);
    return { key, value };
  });
  if (new Set(wanted.map(({ key }) => key)).size < wanted.length) throw new UncaughtError('Duplicate key');
  if (wanted.length === 0) return rows;
  return rows.filter((row) =>
    row.tags.some((tag) => wanted.some(({ key, value }) => sameText(tag.key, key) && sameText(tag.value, value))),
  );
}

export function matching<T>(call: Call, rows: T[], filters: Filters<T>): T[] {
  return Object.entries(filters).reduce((remaining, [name, offer]) => {
    const wanted = call.text(name);
    if (wanted === undefined || (LENIENT.has(name) && !isUuid(wanted))) return remaining;
    const matches = matcher(call, name, wanted);
    return remaining.filter((row) => [offer(row)].flat().some(matches));
  }, rows);
}

export const filtered = <T extends Row>(call: Call, rows: T[], filters: Filters<T>): T[] =>
  tagged(call, matching(call, rows, filters));

export const BY_NAME: Filters<{ name: string }> = { name: (row) => row.name, keyword: (row) => row.name };

export function pageOf<T>(call: Call, rows: T[]): T[] {
  const limit = call.cloud.amount('default.page.size');
  const number = call.integer('page');
  const size = call.integer('pagesize');
  if (size === undefined) {
    if (number !== undefined) throw invalid('"pagesize" parameter is required when "page" is specified');
    return rows.slice(0, limit);
  }
  if (size === -1) {
    if (number !== undefined) throw invalid("Can't specify page parameter when pagesize is -1 (Unlimited)");
    return rows;
  }
  if (number === undefined) throw invalid('"page" parameter is required when "pagesize" is specified');
  if (size > limit) throw invalid(`Page size can't exceed max allowed page size value: ${limit}`);
  const start = Math.max(number - 1, 0) * size;
  return rows.slice(start, start + size);
}

/** For the commands that read a start index, which an unlimited page does not have. */
export function needLimitedPage(call: Call): void {
  if (call.integer('pagesize') === -1) throw new UncaughtError('The return value of "getStartIndex()" is null');
}

/** An empty list is `{}`, and a page past the end is the count alone. */
export const listBody = (key: string, count: number, items: Fields[]): Fields =>
  count === 0 ? {} : { count, [key]: items.length > 0 ? items : undefined };

export function listed<T>(call: Call, key: string, rows: T[], view: (row: T) => Fields): Fields {
  const items = pageOf(call, rows).map((row) => view(row));
  return listBody(key, rows.length, items);
}
