import { isWrittenWhenEmpty } from './empty-lists.ts';
import type { Member, Operation, Shapes } from './model.ts';
import { escapeXml } from './text.ts';
import { CURRENT_VERSION, knownToOldVersions } from './versions.ts';
import { buildXml, type XmlContent, type XmlTree } from './xml.ts';

const LONG_LIST = 16;
const ELEMENTS_PER_SLICE = 4000;

/** Holds the place of a long list. Escaped text never contains it. */
const GAP = '\0';

/** A part of the answer that is small enough to build without holding up other requests. */
class Slice {
  elements = 0;
  private readonly gaps: { member: Member; items: unknown[] }[] = [];
  private readonly shapes: Shapes;
  /** Absent for the other services, whose shapes are written just as they are given. */
  private readonly ec2Version: string | undefined;

  constructor(shapes: Shapes, ec2Version: string | undefined) {
    this.shapes = shapes;
    this.ec2Version = ec2Version;
  }

  structure(shape: string, fields: object): XmlTree {
    const tree: XmlTree = {};
    for (const member of this.shapes[shape] ?? []) {
      const value = (fields as Record<string, unknown>)[member.name] ?? this.absent(shape, member);
      if (value === undefined) continue;
      if ((this.ec2Version ?? CURRENT_VERSION) !== CURRENT_VERSION && !knownToOldVersions(shape, member)) continue;
      tree[member.wire] = Array.isArray(value) ? this.list(member, value) : this.value(member, value);
    }
    return tree;
  }

  *render(tree: XmlTree): Generator<string> {
    const pieces = this.gaps.length === 0 ? [buildXml(tree)] : buildXml(tree).split(GAP);
    for (const [index, piece] of pieces.entries()) {
      yield piece;
      const gap = this.gaps[index];
      if (gap) yield* this.renderLongList(gap.member, gap.items);
    }
  }

  private *renderLongList(member: Member, items: unknown[]): Generator<string> {
    for (let next = 0; next < items.length;) {
      const slice = new Slice(this.shapes, this.ec2Version);
      const contents: XmlContent[] = [];
      while (next < items.length && slice.elements < ELEMENTS_PER_SLICE) {
        contents.push(slice.value(member, items[next++]));
      }
      yield* slice.render({ [member.item ?? 'item']: contents });
    }
  }

  private absent(shape: string, member: Member): never[] | undefined {
    return this.ec2Version !== undefined && isWrittenWhenEmpty(shape, member) ? [] : undefined;
  }

  private list(member: Member, items: unknown[]): XmlContent {
    if (items.length <= LONG_LIST) return { [member.item ?? 'item']: items.map((item) => this.value(member, item)) };
    this.gaps.push({ member, items });
    return GAP;
  }

  private value({ type }: Member, value: unknown): XmlContent {
    this.elements++;
    if (typeof type !== 'string') return this.structure(type.shape, value as object);
    if (typeof value === 'string') return escapeXml(value);
    if (value instanceof Date) return value.toISOString();
    if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
    return escapeXml(String(value));
  }
}

/** The members of an SDK output shape as XML, in the model's order. Each piece takes a bounded time to make. */
export function encodeOutput(operation: Operation, output: object, ec2Version?: string): Generator<string> {
  const slice = new Slice(operation.model.outputs, ec2Version);
  return slice.render(slice.structure(operation.output, output));
}
