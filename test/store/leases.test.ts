import { expect, test } from 'vitest';
import { put } from '../../src/engine/legacy.ts';
import { earlier, later, onEachDatabase, twoStores } from './each-database.ts';

const notes = { name: 'note' };
const idsOf = (rows) => rows.map(({ id }) => id);

async function insert(store, id, more) {
  const row = { id, owner: 'alice', kind: 'launch', resource: id, queue: id, phase: 'begun', data: '{}' };
  Object.assign(row, { leased_to: `first-${id}`, leased_until: later() }, more);
  await store.operations.insert(row);
  return row;
}

onEachDatabase((create) => {
  test("an owner's operations are listed in the order in which they began", async () => {
    const [one, other] = await twoStores(create);
    await insert(one, 'c', { queue: 'q' });
    await insert(other, 'b', { queue: 'q', kind: 'stop' });
    await insert(one, 'a');
    await insert(one, 'foreign', { owner: 'bob', queue: 'q' });
    const list = async (selection) => idsOf(await other.operations.list('alice', selection));
    expect(await list({})).toEqual(['c', 'b', 'a']);
    expect(await list({ queue: 'q' })).toEqual(['c', 'b']);
    expect(await list({ kinds: ['launch'] })).toEqual(['c', 'a']);
    expect(await list({ kinds: [] })).toEqual([]);
  });

  test('only an expired operation of a known kind is taken over, and by one replica', async () => {
    const stores = await twoStores(create);
    const [{ operations }] = stores;
    await insert(stores[0], 'newer', { kind: 'unknown', leased_until: earlier() });
    const renewed = await insert(stores[0], 'renewed', { leased_until: earlier() });
    const orphan = await insert(stores[0], 'orphan', { leased_until: earlier() });
    await operations.renew([renewed.leased_to], later());
    expect(idsOf(await operations.expired(['launch'], 1))).toEqual(['orphan']);
    expect(await operations.takeOver(renewed, 'second', later())).toBeUndefined();
    const tries = Array.from({ length: 10 }, (_, n) =>
      stores[n % 2].operations.takeOver(orphan, `rival-${n}`, later()),
    );
    expect((await Promise.all(tries)).filter(Boolean)).toHaveLength(1);
  });

  test("an operation's former holder can change nothing", async () => {
    const [slow, other] = await twoStores(create);
    const kept = await insert(slow, 'kept');
    const lost = await insert(slow, 'lost', { leased_until: earlier() });
    await other.operations.takeOver(lost, 'second', later());
    const before = await other.operations.list('alice', {});
    const held = new Set([{ table: 'operations', holder: lost.leased_to }]);

    expect(await slow.operations.update(lost, { phase: 'undoing' })).toBe(false);
    await slow.operations.renew([lost.leased_to], 1);
    await slow.operations.remove(lost);
    await expect(slow.operations.accept('alice', [kept, lost], [put(notes, { id: 'a' })])).rejects.toThrow(/passed/);
    await expect(slow.records('alice', held).put(notes, { id: 'b' })).rejects.toThrow(/passed/);
    expect(await other.operations.list('alice', {})).toEqual(before);
    expect(await other.records('alice').list(notes)).toEqual([]);
  });

  test('a request is accepted together with its records, whatever renewals run beside it', async () => {
    const [one, other] = await twoStores(create);
    const rows = [];
    for (let n = 0; n < 30; n++) rows.push(await insert(one, `op-${n}`));
    const holders = rows.map(({ leased_to }) => leased_to);
    const accept = (id) => one.operations.accept('alice', rows.toReversed(), [put(notes, { id })]);
    await Promise.all([...'abcde'].flatMap((id) => [accept(id), one.operations.renew(holders, later())]));
    expect(new Set((await other.operations.list('alice', {})).map(({ phase }) => phase))).toEqual(
      new Set(['accepted']),
    );
    expect(idsOf(await other.records('alice').list(notes))).toEqual([...'abcde']);
  });

  test('a lock has one holder, who alone can release it', async () => {
    const stores = await twoStores(create);
    const [{ locks }] = stores;
    const tries = Array.from({ length: 10 }, (_, n) => stores[n % 2].locks.acquire('vpc', `holder-${n}`, later()));
    const outcomes = await Promise.all(tries);
    expect(outcomes.filter(Boolean)).toHaveLength(1);
    await locks.release('vpc', 'stranger');
    await stores[1].purgeExpired();
    expect(await locks.acquire('vpc', 'next', later())).toBe(false);
    expect(await locks.acquire('another', 'next', later())).toBe(true);
    await locks.release('vpc', `holder-${outcomes.indexOf(true)}`);
    expect(await locks.acquire('vpc', 'next', later())).toBe(true);
  });

  test('a slow holder keeps an expired lock until someone else has had it', async () => {
    const [slow, other] = await twoStores(create);
    const held = new Set([{ table: 'locks', holder: 'slow' }]);
    const records = slow.records('alice', held);
    await slow.locks.acquire('vpc', 'slow', earlier());
    await records.put(notes, { id: 'in time' });
    await slow.locks.extend('vpc', 'slow', later());
    expect(await other.locks.acquire('vpc', 'other', later())).toBe(false);

    await slow.locks.extend('vpc', 'slow', earlier());
    expect(await other.locks.acquire('vpc', 'other', later())).toBe(true);
    await other.locks.release('vpc', 'other');
    await slow.locks.extend('vpc', 'slow', later());
    await expect(slow.confirm(held)).rejects.toThrow(/passed/);
    await expect(records.put(notes, { id: 'too late' })).rejects.toThrow(/passed/);
    await expect(slow.operations.accept('alice', [], [put(notes, { id: 'token' })], held)).rejects.toThrow(/passed/);
    expect(idsOf(await records.list(notes))).toEqual(['in time']);
  });
});
