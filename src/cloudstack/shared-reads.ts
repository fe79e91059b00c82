export type ShareRead = <T>(key: string, read: () => Promise<T>) => Promise<T>;

interface Slot {
  current: Promise<unknown>;
  next?: Promise<unknown>;
}

/**
 * Lets identical reads share one call. A read that is already on its way may predate a write made through any
 * replica, or in CloudStack itself, so newcomers never join it: they all share the one that follows.
 */
export function createSharedReads(): ShareRead {
  const slots = new Map<string, Slot>();

  function begin<T>(key: string, read: () => Promise<T>): Promise<T> {
    const slot: Slot = {
      current: read().finally(() => {
        if (!slot.next) slots.delete(key);
      }),
    };
    slots.set(key, slot);
    return slot.current as Promise<T>;
  }

  return <T>(key: string, read: () => Promise<T>): Promise<T> => {
    const slot = slots.get(key);
    if (!slot) return begin(key, read);
    const again = (): Promise<T> => begin(key, read);
    slot.next ??= slot.current.then(again, again);
    return slot.next as Promise<T>;
  };
}
