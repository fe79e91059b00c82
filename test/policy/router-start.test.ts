import { expect, it } from 'vitest';
import { CloudStackError } from '../../src/cloudstack/error.ts';
import { aroundRouterStart } from '../../src/domain/network/router-start.ts';

/** A network that takes the next of these states each time it is listed, and a write that needs its router up. */
function networkThrough(...states) {
  const seen = { state: undefined, writtenIn: [] };
  const listByIds = async () => [{ id: 'network', state: (seen.state = states.shift() ?? seen.state) }];
  const attempt = (refuses) =>
    aroundRouterStart({ cloud: { listByIds } }, ['network'], async () => {
      seen.writtenIn.push(seen.state);
      if (refuses(seen.state)) throw new CloudStackError('enableStaticNat', 530, 'Failed to enable static NAT');
    });
  return { seen, attempt };
}

it('waits for a router that is starting', async () => {
  const { seen, attempt } = networkThrough('Implementing', 'Implementing', 'Implemented');
  await attempt(() => false);
  expect(seen.writtenIn).toEqual(['Implemented']);
});

it.each([
  ['is still starting', ['Allocated', 'Implementing', 'Implemented']],
  ['has come up since', ['Allocated', 'Implemented']],
])('writes again when a router that began to start meanwhile %s', async (_, states) => {
  const { seen, attempt } = networkThrough(...states);
  await attempt((state) => state === 'Allocated');
  expect(seen.writtenIn).toEqual(['Allocated', 'Implemented']);
});

it('passes on a refusal that no router explains', async () => {
  const { seen, attempt } = networkThrough('Implemented');
  await expect(attempt(() => true)).rejects.toThrow('Failed to enable static NAT');
  expect(seen.writtenIn).toHaveLength(1);
});
