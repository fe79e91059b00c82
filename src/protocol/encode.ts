import { memoized } from '../../mappings/memoized.ts';
import { isWrittenWhenEmpty } from './empty-lists.ts';
import type { Member, Operation, Shapes } from './model.ts';
import { escapeXml } from './text.ts';
import { CURRENT_VERSION, knownToOldVersions } from './versions.ts';
import { buildXml, type XmlContent, type XmlTree } from './xml.ts';

const LONG_LIST = 16;
const ELEMENTS_PER_SLICE = 4000;

/** Holds the place of a long list. Escaped text never contains it. */
const GAP = '\0';

/** A member as one kind of answer writes it. All have the same properties, which keeps long lists quick. */
interface Field {
  name: string;
  wire: string;
  item: string;
  /** Absent for a scalar. */
  shape: string | undefined;
  absent: never[] | undefined;
}

type FieldsOf = (shape: string) => Field[];

/** `ec2Version` is absent for the other services, whose shapes are written just as they are given. */
function fieldsIn(shapes: Shapes, ec2Version: string | undefined): FieldsOf {
  const isOld = (ec2Version ?? CURRENT_VERSION) !== CURRENT_VERSION;
  const toField = (shape: string, member: Member): Field => ({
    name: member.name,
    wire: member.wire,
    item: member.item ?? 'item',
    shape: typeof member.type === 'string' ? undefined : member.type.shape,
    absent: ec2Version !== undefined && isWrittenWhenEmpty(shape, member) ? [] : undefined,
  });
  return memoized((shape) =>
    (shapes[shape] ?? [])
      .filter((member) => !isOld || knownToOldVersions(shape, member))
      .map((member) => toField(shape, member)),
  );
}

const currentFields = memoized((shapes: Shapes) => fieldsIn(shapes, CURRENT_VERSION));

/** A part of the answer that is small enough to build without holding up other requests. */
class Slice {
  elements = 0;
  private readonly gaps: { field: Field; items: unknown[] }[] = [];
  private readonly fieldsOf: FieldsOf;

  constructor(fieldsOf: FieldsOf) {
    this.fieldsOf = fieldsOf;
  }

  structure(shape: string, members: object): XmlTree {
    const tree: XmlTree = {};
    for (const field of this.fieldsOf(shape)) {
      const value = (members as Record<string, unknown>)[field.name] ?? field.absent;
      if (value !== undefined)
        tree[field.wire] = Array.isArray(value) ? this.list(field, value) : this.value(field, value);
    }
    return tree;
  }

  *render(tree: XmlTree): Generator<string> {
    const pieces = this.gaps.length === 0 ? [buildXml(tree)] : buildXml(tree).split(GAP);
    for (const [index, piece] of pieces.entries()) {
      yield piece;
      const gap = this.gaps[index];
      if (gap) yield* this.renderLongList(gap.field, gap.items);
    }
  }

  private *renderLongList(field: Field, items: unknown[]): Generator<string> {
    for (let next = 0; next < items.length;) {
      const slice = new Slice(this.fieldsOf);
      const contents: XmlContent[] = [];
      while (next < items.length && slice.elements < ELEMENTS_PER_SLICE) {
        contents.push(slice.value(field, items[next++]));
      }
      yield* slice.render({ [field.item]: contents });
    }
  }

  private list(field: Field, items: unknown[]): XmlContent {
    if (items.length <= LONG_LIST) return { [field.item]: items.map((item) => this.value(field, item)) };
    this.gaps.push({ field, items });
    return GAP;
  }

  private value({ shape }: Field, value: unknown): XmlContent {
    this.elements++;
    if (shape !== undefined) return this.structure(shape, value as object);
    if (typeof value === 'string') return escapeXml(value);
    if (typeof value === 'boolean' || typeof value === 'number') return String(value);
    if (value instanceof Date) return value.toISOString();
    if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
    return escapeXml(String(value));
  }
}

/** The members of an SDK output shape as XML, in the model's order. Each piece takes a bounded time to make. */
export function encodeOutput(operation: Operation, output: object, ec2Version?: string): Generator<string> {
  const { outputs } = operation.model;
  const slice = new Slice(ec2Version === CURRENT_VERSION ? currentFields(outputs) : fieldsIn(outputs, ec2Version));
  return slice.render(slice.structure(operation.output, output));
}
