import type { Recorded, Refused, Weaker } from './differences/difference.ts';

/** Every dotted path into a shape. Lists are stepped through, as in `NetworkInterfaces.Groups.GroupId`. */
export type Path<T> = T extends readonly (infer Item)[]
  ? Path<Item>
  : T extends Date | Uint8Array
    ? never
    : T extends object
      ? { [K in keyof T & string]-?: K | `${K}.${Path<NonNullable<T[K]>>}` }[keyof T & string]
      : never;

/**
 * The parameters that something takes. Any other is refused unless it is empty or false, as tools send many
 * of those. A parameter whose default is true therefore has to be listed.
 */
export interface ParameterRules<P extends string = string> {
  /** Read by the handler, with everything beneath them. */
  accepts?: readonly P[];
  /** Honoured for just these values, which say what happens anyway. They outrank the three tables below. */
  only?: Partial<Record<P, readonly unknown[]>>;
  /** The handler stores these and reads them back. */
  recorded?: Partial<Record<P, Recorded>>;
  /** The same, and the resource shows the difference's tag. They are logged, or refused under strict compatibility. */
  weaker?: Partial<Record<P, Weaker>>;
  /** Refused with a reason and a way out of their own, even beneath a parameter that is accepted. */
  refused?: Partial<Record<P, Refused>>;
}

export type Honoured<In> = ParameterRules<Path<In> & string>;

/** In `accepts`, every parameter. */
export const WHOLE_REQUEST = '';
