type Scalar = string | number | boolean;
type MapEntry = Record<string, Scalar | undefined>;

/** A list of scalars is sent comma-separated, and a list of objects as `name[n].field`. */
export type Params = Record<string, Scalar | readonly Scalar[] | readonly MapEntry[] | undefined>;
