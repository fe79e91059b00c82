/** Every dotted path into a shape. Lists are stepped through, as in `NetworkInterfaces.Groups.GroupId`. */
export type Path<T> = T extends readonly (infer Item)[]
  ? Path<Item>
  : T extends Date | Uint8Array
    ? never
    : T extends object
      ? { [K in keyof T & string]-?: K | `${K}.${Path<NonNullable<T[K]>>}` }[keyof T & string]
      : never;

/**
 * The parameters that something honours. Any other is refused unless it is empty or false, as tools send many
 * of those. A parameter whose default is true therefore has to be listed.
 */
export interface Honoured<In> {
  /** Read by the handler, with everything beneath them. */
  accepts?: readonly Path<In>[];
  /** Honoured for just these values, which say what happens anyway. */
  only?: Partial<Record<Path<In>, readonly unknown[]>>;
}
