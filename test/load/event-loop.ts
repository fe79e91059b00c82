/** The longest that `work` holds the event loop, in milliseconds of processor time, which a busy machine does not stretch. */
export async function longestTurn(work) {
  const now = () => process.cpuUsage().user / 1000;
  let [last, longest, isDone] = [now(), 0, false];
  const look = () => {
    [last, longest] = [now(), Math.max(longest, now() - last)];
    if (!isDone) setImmediate(look);
  };
  setImmediate(look);
  await work().finally(() => (isDone = true));
  look();
  return longest;
}
