import { LRUCache } from 'lru-cache';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Keys } from '../cloudstack/params.ts';
import { createBriefCache } from './brief-cache.ts';
import { unknownKey } from './refusals.ts';
import { createTokenBuckets } from './token-buckets.ts';

export interface KeyringOptions {
  /** Pairs from the configuration, which need no look-up. */
  listed: readonly Keys[];
  lookUp?: ((key: string) => Promise<string | undefined>) | undefined;
  cacheMs: number;
  unknownKeysPerSecond: number;
}

/** Gives a key's secret, or throws. A look-up is charged to `address`; without one it is the gateway's own. */
export type Keyring = (key: string, address?: string) => Promise<string>;

const PLAUSIBLE_KEY = /^[!-~]{1,255}$/;
const BURST_SECONDS = 10;
const ADDRESSES_TO_EXHAUST = 4;
const EVERYONE = '';

export function createKeyring({ listed, lookUp, cacheMs, unknownKeysPerSecond: rate }: KeyringOptions): Keyring {
  const listedSecrets = new Map(listed.map(({ key, secret }) => [key, secret]));
  const cached = createBriefCache<string>(cacheMs);
  const overall = createTokenBuckets(rate, rate * BURST_SECONDS);
  const byAddress = createTokenBuckets(rate / ADDRESSES_TO_EXHAUST, (rate * BURST_SECONDS) / ADDRESSES_TO_EXHAUST + 1);
  // These are looked up again free of charge, so that a flood of unknown keys locks no current user out.
  const foundBefore = new LRUCache<string, true>({ max: 20_000 });

  function charge(address: string): void {
    if (byAddress.take(address) && overall.take(EVERYONE)) return;
    throw new Ec2Error(
      'RequestLimitExceeded',
      'Too many requests have carried unknown access keys. Try again shortly.',
    );
  }

  async function load(key: string, address: string | undefined): Promise<string> {
    const payer = foundBefore.get(key) ? undefined : address;
    if (payer !== undefined) charge(payer);
    const secret = await lookUp?.(key);
    if (secret === undefined) {
      foundBefore.delete(key);
      throw unknownKey();
    }
    foundBefore.set(key, true);
    if (payer !== undefined) {
      byAddress.giveBack(payer);
      overall.giveBack(EVERYONE);
    }
    return secret;
  }

  return async (key, address) => {
    const secret = listedSecrets.get(key);
    if (secret !== undefined) return secret;
    if (!lookUp || !PLAUSIBLE_KEY.test(key)) throw unknownKey();
    return cached(key, () => load(key, address));
  };
}
