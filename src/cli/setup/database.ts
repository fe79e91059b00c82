import { existsSync } from 'node:fs';
import { openStore, type Store } from '../../store/store.ts';
import { messageOf } from '../config/error.ts';
import { ConfigError, type Config } from '../config/index.ts';

export const databaseOf = ({ database, sandbox }: Config): string =>
  database ?? (sandbox ? ':memory:' : 'ec2-gateway.db');

export const isPresent = (location: string): boolean => location.includes('://') || existsSync(location);

export async function openDatabase(config: Config): Promise<Store> {
  try {
    return await openStore(databaseOf(config));
  } catch (error) {
    throw new ConfigError(`cannot open the database (--database, EC2_GATEWAY_DATABASE): ${messageOf(error)}`);
  }
}

/** For commands that work on a gateway's store. A new, empty one would look like a gateway with nothing to do. */
export function openExistingDatabase(config: Config): Promise<Store> {
  const location = databaseOf(config);
  if (isPresent(location)) return openDatabase(config);
  throw new ConfigError(`${location}: no such database file. Give the gateway's own --config or --database.`);
}
