import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';

const PATIENCE_MS = 5 * 60_000;
const FIRST_POLL_MS = 25;
const LONGEST_POLL_MS = 2000;

/** The networks' states, once none has a router on its way up. */
async function settledStates({ cloud }: Context, uuids: readonly string[]): Promise<Map<string, string>> {
  const deadline = Date.now() + PATIENCE_MS;
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 2, LONGEST_POLL_MS)) {
    const rows = await cloud.listByIds('listNetworks', uuids);
    const isSettled = rows.every(({ state }) => state !== 'Implementing');
    if (isSettled || Date.now() > deadline) return new Map(rows.map(({ id, state }) => [id, state]));
    await sleep(pause);
  }
}

/**
 * A network's first VM boots its router, and CloudStack refuses every rule and NAT until that is up. So this waits
 * for routers that are starting, and writes again if one started meanwhile.
 */
export async function aroundRouterStart(
  ctx: Context,
  networkUuids: readonly string[],
  write: () => Promise<void>,
): Promise<void> {
  const before = await settledStates(ctx, networkUuids);
  try {
    await write();
  } catch (error) {
    if (!isRefusal(error) || isDeepStrictEqual(await settledStates(ctx, networkUuids), before)) throw error;
    await aroundRouterStart(ctx, networkUuids, write);
  }
}
