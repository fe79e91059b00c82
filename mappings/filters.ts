import type { Path } from './paths.ts';

export type FilterValue = string | number | boolean | Date | undefined;

/** EC2's filter names, each with the path to its values in the EC2 shape, or a function where no path will do. */
export type Filters<View> = Record<string, Path<View> | ((view: View) => FilterValue | FilterValue[])>;
