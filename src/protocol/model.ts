import { readFileSync } from 'node:fs';
import type { ServiceName } from './shapes.ts';

/** No action that the gateway offers reads or writes a map, so the model does not look inside one. */
export type Scalar = 'string' | 'boolean' | 'integer' | 'float' | 'timestamp' | 'blob' | 'map';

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

export interface DocumentedFilter {
  /** Into the shape that the action lists, if that has a field of the filter's name. */
  path?: string;
  /** It is false of whatever lacks the field. */
  isFlag?: true;
}

/** The part of one service's AWS model that the wire needs, as scripts/generate-model.ts writes it. */
export interface Model {
  operations: Record<string, { input: string; output: string }>;
  inputs: Shapes;
  outputs: Shapes;
  /** The HTTP status of each of the service's own error codes, where it is not 400. */
  errors: Record<string, number>;
  /** EC2's alone: by action, the filters that its documentation lists. */
  filters?: Record<string, Record<string, DocumentedFilter>>;
}

export interface Operation {
  name: string;
  input: string;
  output: string;
  model: Model;
}

const loaded = new Map<ServiceName, Model>();

/** Read on first use, so that a service which nobody calls costs no memory. */
export function modelOf(service: ServiceName): Model {
  const known = loaded.get(service);
  if (known) return known;
  const model = JSON.parse(readFileSync(new URL(`${service}.generated.json`, import.meta.url), 'utf8')) as Model;
  loaded.set(service, model);
  return model;
}

export function findOperation(service: ServiceName, name: string): Operation | undefined {
  const model = modelOf(service);
  const shapes = Object.hasOwn(model.operations, name) ? model.operations[name] : undefined;
  return shapes && { name, ...shapes, model };
}
