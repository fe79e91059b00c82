/** Like `Promise.all`, but it fails only once all have ended, so that no write is under way when the failure is handled. */
export async function sideBySide<const T extends readonly unknown[]>(
  ...work: T
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
