import { LRUCache } from 'lru-cache';
import { fieldsOf, type Field } from './fields.ts';
import type { Operation } from './model.ts';
import { escapeXml } from './text.ts';
import { buildXml, type XmlContent, type XmlTree } from './xml.ts';

// Most items of a list have the same elements. So the builder writes each such layout once, with a gap for each text
// and each list, and every item fills those gaps.

const LONG_LIST = 16;
const GAPS_PER_SLICE = 3000;
const LAYOUTS_KEPT = 500;

/** Neither an element's name nor escaped text contains it. */
const GAP = '\0';

/** In a layout's key, it ends a structure or marks a list as empty. */
const END = 0;

/** By layout, the markup around its gaps. */
const layouts = new LRUCache<string, string[]>({ max: LAYOUTS_KEPT });

const valueOf = ({ name, absent }: Field, members: unknown): unknown =>
  (members as Record<string, unknown>)[name] ?? absent;

const contentOutline = ({ fields }: Field, value: unknown): XmlContent => (fields ? outline(fields(), value) : GAP);

/** A structure's elements, with gaps. */
function outline(fields: Field[], members: unknown): XmlTree {
  const tree: XmlTree = {};
  for (const field of fields) {
    const value = valueOf(field, members);
    if (Array.isArray(value)) tree[field.wire] = value.length > 0 ? GAP : {};
    else if (value !== undefined) tree[field.wire] = contentOutline(field, value);
  }
  return tree;
}

/** A resource shows one time in several places, and formatting it is slow. */
let latest = { time: NaN, text: '' };

function timeText(date: Date): string {
  if (date.getTime() !== latest.time) latest = { time: date.getTime(), text: date.toISOString() };
  return latest.text;
}

function toText(value: unknown): string {
  if (typeof value === 'string') return escapeXml(value);
  if (typeof value === 'boolean' || typeof value === 'number') return String(value);
  if (value instanceof Date) return timeText(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return escapeXml(String(value));
}

/** What one item puts into its layout's gaps, and the serials of the fields that make up that layout. */
interface Filling {
  key: number[];
  contents: string[];
}

/** A part of the answer that is small enough to build without holding up other requests. */
class Slice {
  private gaps = 0;
  /** Their gaps stay open until `render`. */
  private readonly longLists: { field: Field; items: unknown[] }[] = [];

  static *ofAnswer(fields: Field[], output: object): Generator<string> {
    const slice = new Slice();
    const filling: Filling = { key: [END], contents: [] };
    slice.addStructure(filling, fields, output);
    yield* slice.render(slice.fill(filling, () => outline(fields, output)));
  }

  private static *ofLongList(field: Field, items: unknown[]): Generator<string> {
    for (let next = 0; next < items.length;) {
      const slice = new Slice();
      let text = '';
      while (next < items.length && slice.gaps < GAPS_PER_SLICE) text += slice.item(field, items[next++]);
      yield* slice.render(text);
    }
  }

  private *render(text: string): Generator<string> {
    for (const [index, piece] of (this.longLists.length === 0 ? [text] : text.split(GAP)).entries()) {
      yield piece;
      const list = this.longLists[index];
      if (list) yield* Slice.ofLongList(list.field, list.items);
    }
  }

  private fill({ key, contents }: Filling, treeOf: () => XmlTree): string {
    const layout = String.fromCharCode(...key);
    let markup = layouts.get(layout);
    if (!markup) layouts.set(layout, (markup = buildXml(treeOf()).split(GAP)));
    this.gaps += markup.length;
    let text = '';
    for (let index = 0; index < markup.length; index++) text += (markup[index] ?? '') + (contents[index] ?? '');
    return text;
  }

  private item(field: Field, value: unknown): string {
    const filling: Filling = { key: [field.serial], contents: [] };
    this.addContent(filling, field, value);
    return this.fill(filling, () => ({ [field.item]: contentOutline(field, value) }));
  }

  private list(field: Field, items: unknown[]): string {
    if (items.length <= LONG_LIST) return items.reduce<string>((text, item) => text + this.item(field, item), '');
    this.longLists.push({ field, items });
    return GAP;
  }

  private addContent(filling: Filling, { fields }: Field, value: unknown): void {
    if (fields) this.addStructure(filling, fields(), value);
    else filling.contents.push(toText(value));
  }

  private addStructure(filling: Filling, fields: Field[], members: unknown): void {
    for (const field of fields) {
      const value = valueOf(field, members);
      if (value === undefined) continue;
      filling.key.push(field.serial);
      if (!Array.isArray(value)) this.addContent(filling, field, value);
      else if (value.length > 0) filling.contents.push(this.list(field, value));
      else filling.key.push(END);
    }
    filling.key.push(END);
  }
}

/** The members of an SDK output shape as XML, in the model's order. Each piece takes a bounded time to make. */
export const encodeOutput = ({ model, output }: Operation, members: object, ec2Version?: string): Generator<string> =>
  Slice.ofAnswer(fieldsOf(model.outputs, output, ec2Version), members);
