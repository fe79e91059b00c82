import type { Filter } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Filters, FilterValue } from '../../mappings/filters.ts';
import { giveWay } from '../common/turns.ts';
import { modelOf } from '../protocol/model.ts';
import { excerpt } from '../protocol/text.ts';
import type { Context } from './context.ts';
import { compileValues } from './filter-values.ts';
import type { Resource } from './resource.ts';
import type { Settings } from './settings.ts';
import { isLiteral } from './wildcards.ts';

type Subject<View extends object> = Pick<Resource<View>, 'view' | 'tags'>;
type Reader<View extends object> = (subject: Subject<View>) => FilterValue[];

const MAX_VALUE_LENGTH = 512;
const SUBJECTS_PER_LOOK = 64;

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

/** A filter that AWS documents and the kind does not list. Where the view lacks the field, it matches nothing. */
function documentedReader<View extends object>(action: string, name: string): Reader<View> | undefined {
  const documented = modelOf('ec2').filters?.[action] ?? {};
  const filter = Object.hasOwn(documented, name) ? documented[name] : undefined;
  if (!filter) return undefined;
  const path = filter.path?.split('.');
  return ({ view }) => {
    const values = path ? valuesAt(view, path).filter((value) => value !== undefined) : [];
    return values.length === 0 && filter.isFlag ? [false] : values;
  };
}

function readerOf<View extends object>(
  action: string,
  table: Filters<View>,
  name: string,
  isTaggable: boolean,
): Reader<View> {
  const source = Object.hasOwn(table, name) ? table[name] : undefined;
  if (typeof source === 'function') return ({ view }) => [source(view)].flat();
  if (source !== undefined) {
    const path = source.split('.');
    return ({ view }) => valuesAt(view, path);
  }
  const reader = (isTaggable ? tagReader<View>(name) : undefined) ?? documentedReader<View>(action, name);
  if (!reader) throw new Ec2Error('InvalidParameterValue', `The filter '${excerpt(name)}' is invalid`);
  return reader;
}

export function checkFilterSize(filters: readonly Filter[], limits: Settings['limits']): void {
  const values = filters.flatMap(({ Values = [] }) => Values);
  if (filters.length > limits.filters || values.length > limits.filterValues) {
    const most = `${limits.filters} filters and ${limits.filterValues} filter values`;
    throw new Ec2Error('FilterLimitExceeded', `A request may have at most ${most}.`);
  }
  if (values.some((value) => value.length > MAX_VALUE_LENGTH)) {
    throw new Ec2Error('FilterLimitExceeded', `A filter value may have at most ${MAX_VALUE_LENGTH} characters.`);
  }
}

/**
 * Gives a function that keeps the subjects in which every filter has a matching value, and lets other requests run
 * meanwhile. Bad filters are refused at once, before anything is fetched.
 */
export function compileFilters<View extends object>(
  { action, settings }: Pick<Context, 'action' | 'settings'>,
  table: Filters<View>,
  filters: readonly Filter[],
  isTaggable: boolean,
): <S extends Subject<View>>(subjects: S[]) => Promise<S[]> {
  checkFilterSize(filters, settings.limits);
  const tests = filters.map(({ Name = '', Values = [] }) => ({
    read: readerOf(action, table, Name, isTaggable),
    matches: compileValues(Name, Values),
  }));
  return async (subjects) => {
    let kept = subjects;
    for (const { read, matches } of tests) {
      const candidates = kept;
      kept = [];
      for (const [index, subject] of candidates.entries()) {
        const verdict = matches(read(subject));
        if (typeof verdict === 'boolean' ? verdict : await verdict) kept.push(subject);
        if (index % SUBJECTS_PER_LOOK === SUBJECTS_PER_LOOK - 1) await giveWay();
      }
    }
    return kept;
  };
}

/** The values of a filter if it has no wildcards, and so can be turned into a look-up. */
export const literalValues = (filters: readonly Filter[], name: string | undefined): string[] | undefined =>
  filters.find(({ Name, Values }) => name !== undefined && Name === name && Values?.every(isLiteral))?.Values;
