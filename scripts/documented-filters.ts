// The AWS model has filter names only in its documentation, which the SDK ships as comments on its types.
import { readdirSync, readFileSync } from 'node:fs';
import type { Model, Shapes } from '../src/protocol/model.ts';

const TYPES = new URL('../node_modules/@aws-sdk/client-ec2/dist-types/models/', import.meta.url);

const REQUEST = /^export interface (\w+)Request \{$(.*?)^\}/gms;
const COMMENT_ON_FILTERS = /\/\*\*((?:(?!\*\/).)*)\*\/\s*Filters?\?:/s;
const NAME_AND_TEXT = /^[\s*]*<p>[\s*]*<code>([a-z][\w.-]*)[^<]*<\/code>(.*)/s;
const SAYS_FLAG = /\bboolean\b|<code>true<\/code>/i;

interface Entry {
  name: string;
  isFlag: boolean;
}

/** Only the outermost list holds names. Those inside it hold values. */
function entriesIn(comment: string): Entry[] {
  let depth = 0;
  const outermost = comment.split(/(<\/?ul>)/).filter((piece) => {
    depth += Number(piece === '<ul>') - Number(piece === '</ul>');
    return depth === 1;
  });
  return outermost
    .join('')
    .split('<li>')
    .flatMap((item) => {
      const [, name, text = ''] = NAME_AND_TEXT.exec(item) ?? [];
      // `tag` stands for `tag:KEY`, which no table lists.
      return name === undefined || name === 'tag' ? [] : [{ name, isFlag: SAYS_FLAG.test(text) }];
    });
}

/** By action, the filters that AWS documents. */
function documentedFilters(): Map<string, Entry[]> {
  const source = readdirSync(TYPES)
    .map((file) => readFileSync(new URL(file, TYPES), 'utf8'))
    .join('\n');
  return new Map(
    [...source.matchAll(REQUEST)].flatMap(([, action = '', body = '']) => {
      const entries = entriesIn(COMMENT_ON_FILTERS.exec(body)?.[1] ?? '');
      return entries.length === 0 ? [] : [[action, entries] as const];
    }),
  );
}

/** Without case, separators or plural, so that `block-device-mapping` meets `BlockDeviceMappings`. */
const plain = (word: string): string =>
  word
    .toLowerCase()
    .replace(/[^a-z0-9]/g, '')
    .replace(/(set|[es]+)$/, '');

function leafPaths(shapes: Shapes, shape: string, within: readonly string[] = []): string[][] {
  if (within.includes(shape)) return [];
  return (shapes[shape] ?? []).flatMap(({ name, type }) =>
    typeof type === 'string'
      ? [[name]]
      : leafPaths(shapes, type.shape, [...within, shape]).map((rest) => [name, ...rest]),
  );
}

/** The shape of the things that an action lists. */
function listedShape({ operations, outputs }: Model, action: string): string {
  if (action === 'DescribeInstances') return 'Instance';
  const { type } = outputs[operations[action]?.output ?? '']?.find(({ item }) => item !== undefined) ?? {};
  return typeof type === 'object' ? type.shape : '';
}

/** The shortest path that has the filter's steps in their order, and ends with the last of them. */
function pathOf(filter: string, paths: readonly string[][]): string | undefined {
  const steps = filter
    .replace(/^egress\.ip-permission/, 'ip-permissions-egress')
    .split('.')
    .map(plain);
  const fits = (path: string[]): boolean => {
    const words = path.map(plain);
    const inner = words.slice(0, -1).filter((word) => steps.includes(word));
    return words[0] === steps[0] && [...inner, words.at(-1)].join() === steps.join();
  };
  return paths
    .filter(fits)
    .sort((a, b) => a.length - b.length)[0]
    ?.join('.');
}

export function filtersOf(model: Model): Model['filters'] {
  return Object.fromEntries(
    [...documentedFilters()].map(([action, entries]) => {
      const paths = leafPaths(model.outputs, listedShape(model, action));
      return [
        action,
        Object.fromEntries(
          entries.map(({ name, isFlag }) => [name, { path: pathOf(name, paths), isFlag: isFlag || undefined }]),
        ),
      ];
    }),
  );
}
