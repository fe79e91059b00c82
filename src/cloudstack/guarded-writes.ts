import type { Cloud } from './cloud.ts';
import { isRead } from './transport.ts';

/** The same cloud, in which a write is sent only once `check` has passed. */
export const withGuardedWrites = (cloud: Cloud, check: () => Promise<void>): Cloud =>
  Object.assign({}, cloud, {
    async call(command, params) {
      if (!isRead(command)) await check();
      return cloud.call(command, params);
    },
    async start(command, params) {
      await check();
      return cloud.start(command, params);
    },
  } satisfies Partial<Cloud>);
