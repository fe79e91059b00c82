import { expect, vi } from 'vitest';
import { isLive } from './gateway.ts';

/** Repeats `check` until it stops throwing, and gives its result. The SDK's waiters poll too slowly for a suite. */
export const eventually = (check) =>
  vi.waitFor(check, isLive ? { timeout: 10 * 60_000, interval: 500 } : { timeout: 40_000, interval: 40 });

/** Asserts that a request fails with this EC2 code and, if given, a message that matches. */
export async function expectError(request, code, message = /./) {
  const error = await request.then(
    () => undefined,
    (failure) => failure,
  );
  expect(error?.name, error?.message).toBe(code);
  expect(error.message).toMatch(message);
}

/** `{ 'vpc-id': id, state: ['a', 'b'] }` as EC2's list of filters. */
export const filters = (byName) => Object.entries(byName).map(([Name, values]) => ({ Name, Values: [values].flat() }));

export const tagged = (ResourceType, byKey) => [
  { ResourceType, Tags: Object.entries(byKey).map(([Key, Value]) => ({ Key, Value })) },
];

export const tagsOf = (tags = []) => Object.fromEntries(tags.map(({ Key, Value }) => [Key, Value]));
