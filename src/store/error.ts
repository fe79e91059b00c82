/** The database did not do as asked. Callers treat it as an outage, and try again. */
export class StoreError extends Error {
  override readonly name = 'StoreError';
}

export async function guarded<T>(query: Promise<T>): Promise<T> {
  try {
    return await query;
  } catch (cause) {
    if (cause instanceof StoreError) throw cause;
    // Only the message is kept: a driver's error can carry the row that was being written.
    throw new StoreError(cause instanceof Error ? cause.message : String(cause));
  }
}
