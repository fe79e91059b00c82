import { createRequire } from 'node:module';
import type * as FastXml from 'fast-xml-parser';

// Its CommonJS build is a single file, which loads in a tenth of the time and memory of its ES modules.
const fastXml = createRequire(import.meta.url)('fast-xml-parser') as typeof FastXml;

/** Elements by name. An array repeats its element, and text is already escaped. */
export interface XmlTree {
  [element: string]: XmlContent | XmlContent[];
}
export type XmlContent = string | XmlTree;

// The builder's own escaping lets CR and control characters through, so callers use escapeXml instead.
// As stop nodes, elements are written without their paths being tracked, in half the time.
const options = { processEntities: false, suppressEmptyNode: true, jPath: false, stopNodes: ['*'] };

// eslint-disable-next-line @typescript-eslint/no-deprecated -- the suggested package is the one that this re-exports
const builder = new fastXml.XMLBuilder(options);

export const buildXml = (tree: XmlTree): string => builder.build(tree);

export function documentTags(root: string, namespace?: string): { open: string; close: string } {
  const attributes = namespace === undefined ? '' : ` xmlns="${namespace}"`;
  return { open: `<?xml version="1.0" encoding="UTF-8"?>\n<${root}${attributes}>`, close: `</${root}>` };
}

export function buildDocument(root: string, tree: XmlTree, namespace?: string): string {
  const { open, close } = documentTags(root, namespace);
  return open + buildXml(tree) + close;
}
