/** The first SIGTERM or SIGINT stops in good order. A terminal and npm may both deliver one, so repeats are ignored. */
export function stopOnSignal(close: () => Promise<void>): void {
  let stopping: Promise<never> | undefined;
  const stop = (): void => {
    stopping ??= close().then(() => process.exit(0));
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
}
