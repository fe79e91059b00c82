const { PROPERTY_SEED = '1', PROPERTY_SCALE = '1' } = process.env;

/** The same cases on every run, unless the environment asks for others or for more. */
export const seeded = (runs: number) => ({ seed: Number(PROPERTY_SEED), numRuns: runs * Number(PROPERTY_SCALE) });
