import { LRUCache } from 'lru-cache';
import type { Cloud } from './cloud.ts';
import type { Keys } from './params.ts';
import { openSession } from './session.ts';
import { createTransport, type TransportOptions } from './transport.ts';

export interface CloudStack {
  as(keys: Keys, projectId?: string): Cloud;
  close(): Promise<void>;
}

const IDLE_SESSION_TTL_MS = 2 * 60_000;
const MAX_SESSIONS = 5000;

export function createCloudStack(options: TransportOptions): CloudStack {
  const transport = createTransport(options);
  const sessions = new LRUCache<string, Cloud>({ max: MAX_SESSIONS, ttl: IDLE_SESSION_TTL_MS, updateAgeOnGet: true });
  return {
    as(keys, projectId) {
      const name = JSON.stringify([keys.key, keys.secret, projectId]);
      let session = sessions.get(name);
      if (!session) sessions.set(name, (session = openSession(transport, keys, projectId)));
      return session;
    },
    close: () => transport.close(),
  };
}
