/** Something that the operator has to correct. The command prints its message alone, without a stack. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** For `.catch`, on starting a server whose address comes from these settings. */
export const explainListenFailure =
  (settings: string) =>
  (error: unknown): never => {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new ConfigError(`${error.message}. Check ${settings}.`);
  };
