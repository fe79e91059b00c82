/** Works out each result once. It forgets nothing, so its keys must be few, or it must be short-lived itself. */
export function memoized<K, V extends object | string>(work: (key: K) => V): (key: K) => V {
  const results = new Map<K, V>();
  return (key) => {
    let result = results.get(key);
    if (result === undefined) results.set(key, (result = work(key)));
    return result;
  };
}
