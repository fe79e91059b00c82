import { openStore, type Store } from '../store/store.ts';
import { messageOf } from './config/error.ts';
import { ConfigError, type Config } from './config/index.ts';

export const databaseOf = ({ database, sandbox }: Config): string =>
  database ?? (sandbox ? ':memory:' : 'ec2-gateway.db');

export async function openDatabase(config: Config): Promise<Store> {
  try {
    return await openStore(databaseOf(config));
  } catch (error) {
    throw new ConfigError(`cannot open the database (--database, EC2_GATEWAY_DATABASE): ${messageOf(error)}`);
  }
}
