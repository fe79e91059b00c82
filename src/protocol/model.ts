import { readFileSync } from 'node:fs';

export type Scalar = 'string' | 'boolean' | 'integer' | 'float' | 'timestamp' | 'blob';

export interface Member {
  /** As the SDK's types spell it. */
  name: string;
  /** The Query parameter in an input, the XML element in an output. */
  wire: string;
  /** A second spelling of the parameter, which older SDKs send. */
  alias?: string;
  /** Of the member itself, or of its items if it is a list. */
  type: Scalar | { shape: string };
  /** Set on lists only: the element that wraps each item. */
  item?: string;
  required?: true;
}

export type Shapes = Record<string, Member[]>;

/** The part of the AWS model that the wire needs, as scripts/generate-model.ts writes it. */
export interface Model {
  operations: Record<string, { input: string; output: string }>;
  inputs: Shapes;
  outputs: Shapes;
}

export interface Operation {
  name: string;
  input: string;
  output: string;
  model: Model;
}

const model = JSON.parse(readFileSync(new URL('model.generated.json', import.meta.url), 'utf8')) as Model;

export function findOperation(name: string): Operation | undefined {
  const shapes = Object.hasOwn(model.operations, name) ? model.operations[name] : undefined;
  return shapes && { name, ...shapes, model };
}
