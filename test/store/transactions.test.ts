import { expect, test } from 'vitest';
import { StoreError } from '../../src/store/error.ts';
import { idsOf, notes, onEachDatabase, putNotes, recordsOf, transact, twoStores, vpcItem } from './each-database.ts';

/** The first `count` calls wait for each other. */
function meetingOf(count) {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return () => (--count === 0 && open(), opened);
}

onEachDatabase((create) => {
  test('a transaction reads its own writes, which nobody else sees before the commit', async () => {
    const [one, other] = await twoStores(create);
    await putNotes(one, [{ id: 'gone' }, { id: 'moved', parent: 'p', text: 'kept' }]);
    const after = [{ id: 'moved', parent: 'q', text: 'kept' }, { id: 'new' }];
    await transact(one, async (records) => {
      records.remove(notes, 'gone');
      records.put(notes, { id: 'new' });
      await records.update(notes, 'moved', { parent: 'q' });
      await records.update(notes, 'absent', { parent: 'q' });
      expect(await records.list(notes)).toEqual(after);
      expect(await records.ids(notes, { parents: ['p'] })).toEqual([]);
      for (const store of [one, other]) expect(await recordsOf(store).ids(notes)).toEqual(['gone', 'moved']);
    });
    expect(await recordsOf(other).list(notes)).toEqual(after);
  });

  test('records and work are written together or not at all, and a failure does not quote them', async () => {
    const store = await (await create()).open();
    await putNotes(store, [{ id: 'a' }]);
    const error = await transact(store, (records, tx) => {
      records.remove(notes, 'a');
      tx.requestPass(vpcItem());
      records.put(notes, { id: null, text: 'user data' });
    }).catch((failure) => failure);
    expect(error).toBeInstanceOf(StoreError);
    expect(JSON.stringify(error, Object.getOwnPropertyNames(error))).not.toContain('user data');
    expect(idsOf(await recordsOf(store).list(notes))).toEqual(['a']);
    expect([await store.backlog.list(), await store.revision('alice')]).toEqual([[], 1]);
  });

  test("only a write or a touch makes a revision, and only of its owner's", async () => {
    const store = await (await create()).open();
    await transact(store, (records) => records.list(notes));
    const refused = transact(store, (records) => (records.put(notes, { id: 'a' }), Promise.reject(new Error('no'))));
    await expect(refused).rejects.toThrow('no');
    await store.ping();
    expect([await store.revision('alice'), await recordsOf(store).ids(notes)]).toEqual([0, []]);
    await transact(store, (_, tx) => tx.touch());
    expect([await store.revision('alice'), await store.revision('bob')]).toEqual([1, 0]);
  });

  test.for([1, 2, 7])('two replicas that have both found room cannot pass a limit of %i', async (limit) => {
    const stores = await twoStores(create);
    const bothHaveCounted = meetingOf(2);
    const add = (n) =>
      transact(stores[n % 2], async (records) => {
        const count = (await records.ids(notes)).length;
        await bothHaveCounted();
        if (count >= limit) throw new Error('limit');
        records.put(notes, { id: `note-${n}` });
      });
    const outcomes = await Promise.allSettled(Array.from({ length: 20 }, (_, n) => add(n)));
    expect(outcomes.flatMap(({ reason }) => reason?.message ?? [])).toEqual(Array(20 - limit).fill('limit'));
    expect(await recordsOf(stores[0]).ids(notes)).toHaveLength(limit);
  });

  test('two replicas lose no update of one record', async () => {
    const stores = await twoStores(create);
    const increment = (store) =>
      transact(store, async (records) => {
        records.put(notes, { id: 'a', count: ((await records.get(notes, 'a'))?.count ?? 0) + 1 });
      });
    await Promise.all(Array.from({ length: 40 }, (_, n) => increment(stores[n % 2])));
    expect(await recordsOf(stores[0]).get(notes, 'a')).toEqual({ id: 'a', count: 40 });
  });

  test.for(['an answer', 'a refusal'])('%s that rests on an outdated read is worked out again', async (kind) => {
    const [one, other] = await twoStores(create);
    const answer = await transact(one, async (records) => {
      if (await records.get(notes, 'a')) return 'found';
      await putNotes(other, [{ id: 'a' }]);
      if (kind === 'a refusal') throw new Error('not found');
      return 'not found';
    });
    expect(answer).toBe('found');
  });

  test("one owner's slow transaction holds up nobody else's", async () => {
    const store = await (await create()).open();
    await transact(store, async (records) => {
      records.put(notes, { id: 'slow' });
      await putNotes(store, [{ id: 'quick' }], { owner: 'bob' });
    });
    expect([await recordsOf(store).ids(notes), await recordsOf(store, 'bob').ids(notes)]).toEqual([
      ['slow'],
      ['quick'],
    ]);
  });

  test('a transaction that is always overtaken ends as an outage', async () => {
    const database = await create();
    const [other, impatient] = [await database.open(), await database.open(database.location, 1500)];
    const overtaken = transact(impatient, async (records) => {
      records.put(notes, { id: 'late' });
      await transact(other, (_, tx) => tx.touch());
    });
    await expect(overtaken).rejects.toThrow(StoreError);
    expect(await recordsOf(other).ids(notes)).toEqual([]);
  });
});
