import type { Filter } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Filters, FilterValue } from '../../mappings/filters.ts';
import type { Resource } from './resource.ts';
import type { Settings } from './settings.ts';
import { isLiteral, wildcardMatcher } from './wildcards.ts';

type Subject<View extends object> = Pick<Resource<View>, 'view' | 'tags'>;
type Reader<View extends object> = (subject: Subject<View>) => FilterValue[];

const MAX_VALUE_LENGTH = 512;

function valuesAt(value: unknown, path: readonly string[]): FilterValue[] {
  if (Array.isArray(value)) return value.flatMap((item) => valuesAt(item, path));
  const [member, ...rest] = path;
  if (member === undefined) return [value as FilterValue];
  return typeof value === 'object' && value !== null ? valuesAt((value as Record<string, unknown>)[member], rest) : [];
}

function tagReader<View extends object>(name: string): Reader<View> | undefined {
  if (name === 'tag-key') return ({ tags = [] }) => tags.map(({ key }) => key);
  if (name === 'tag-value') return ({ tags = [] }) => tags.map(({ value }) => value);
  if (!name.startsWith('tag:')) return undefined;
  const wanted = name.slice('tag:'.length);
  return ({ tags = [] }) => tags.filter(({ key }) => key === wanted).map(({ value }) => value);
}

function readerOf<View extends object>(table: Filters<View>, name: string, isTaggable: boolean): Reader<View> {
  const source = Object.hasOwn(table, name) ? table[name] : undefined;
  if (typeof source === 'function') return ({ view }) => [source(view)].flat();
  if (source !== undefined) {
    const path = source.split('.');
    return ({ view }) => valuesAt(view, path);
  }
  const reader = isTaggable ? tagReader<View>(name) : undefined;
  if (!reader) throw new Ec2Error('InvalidParameterValue', `The filter '${name}' is invalid`);
  return reader;
}

function matcherOf(patterns: readonly string[]): (value: FilterValue) => boolean {
  const literals = new Set(patterns.filter(isLiteral));
  const wildcards = patterns.filter((pattern) => !literals.has(pattern)).map(wildcardMatcher);
  // Python tools send `True`.
  const flags = new Set([...literals].map((literal) => literal.toLowerCase()));
  return (value) => {
    if (value === undefined) return false;
    const text = value instanceof Date ? value.toISOString() : String(value);
    return (typeof value === 'boolean' ? flags : literals).has(text) || wildcards.some((matches) => matches(text));
  };
}

function checkSize(filters: readonly Filter[], limits: Settings['limits']): void {
  const values = filters.flatMap(({ Values = [] }) => Values);
  if (filters.length > limits.filters || values.length > limits.filterValues) {
    const most = `${limits.filters} filters and ${limits.filterValues} filter values`;
    throw new Ec2Error('FilterLimitExceeded', `A request may have at most ${most}.`);
  }
  if (values.some((value) => value.length > MAX_VALUE_LENGTH)) {
    throw new Ec2Error('FilterLimitExceeded', `A filter value may have at most ${MAX_VALUE_LENGTH} characters.`);
  }
}

/** A test that every filter has a matching value. It refuses bad filters at once, before anything is fetched. */
export function compileFilters<View extends object>(
  table: Filters<View>,
  filters: readonly Filter[],
  limits: Settings['limits'],
  isTaggable: boolean,
): (subject: Subject<View>) => boolean {
  checkSize(filters, limits);
  const tests = filters.map(({ Name = '', Values = [] }) => {
    const read = readerOf(table, Name, isTaggable);
    const matches = matcherOf(Values);
    return (subject: Subject<View>) => read(subject).some(matches);
  });
  return (subject) => tests.every((test) => test(subject));
}

/** The values of a filter if it has no wildcards, and so can be turned into a look-up. */
export const literalValues = (filters: readonly Filter[], name: string | undefined): string[] | undefined =>
  filters.find(({ Name, Values }) => name !== undefined && Name === name && Values?.every(isLiteral))?.Values;
