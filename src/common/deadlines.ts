/** The result of `work`, or of `otherwise` if the deadline comes first. The work itself goes on. */
export async function byDeadline<T>(work: Promise<T>, deadline: number, otherwise: () => T): Promise<T> {
  if (deadline === Infinity) return work;
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise((resolve) => (timer = setTimeout(resolve, deadline - Date.now())));
  try {
    return await Promise.race([work, expiry.then(otherwise)]);
  } finally {
    clearTimeout(timer);
  }
}
