import { expect, test } from 'vitest';
import { put, remove } from '../../src/engine/legacy.ts';
import { StoreError } from '../../src/store/error.ts';
import { earlier, later, onEachDatabase, twoStores } from './each-database.ts';

const notes = {
  name: 'note',
  parent: (note) => note.parent,
  holder: (note) => note.holder,
  expiresAt: (note) => note.end,
};
const idsOf = (records) => records.map(({ id }) => id);

onEachDatabase((create) => {
  const recordsOf = async (owner) => (await (await create()).open()).records(owner);

  test('a record reads back as written, on any replica', async () => {
    const [one, other] = await twoStores(create);
    const note = { id: "ü'; --", at: new Date(1e12), text: '007 😀 \0 \ud800 $date', list: [1.5, null, { on: false }] };
    await one.records('alice').put(notes, note);
    expect(await other.records('alice').get(notes, note.id)).toStrictEqual(note);
  });

  test('a put replaces a record and its keys, and a remove can be repeated', async () => {
    const records = await recordsOf('alice');
    await records.put(notes, { id: 'a', parent: 'p', end: earlier() });
    await records.put(notes, { id: 'a', holder: 'h' });
    expect(await records.list(notes)).toEqual([{ id: 'a', holder: 'h' }]);
    expect(await records.list(notes, { parents: ['p'] })).toEqual([]);
    await records.remove(notes, 'a');
    await records.remove(notes, 'a');
    expect(await records.get(notes, 'a')).toBeUndefined();
  });

  test('selections combine, take any number of keys, and come in order of id', async () => {
    const records = await recordsOf('alice');
    const all = [
      { id: 'b', parent: 'p', holder: 'h' },
      { id: 'a', parent: 'q', holder: 'h' },
      { id: 'B', parent: 'p' },
    ];
    await records.write(all.map((note) => put(notes, note)));
    const crowd = Array.from({ length: 70_000 }, (_, index) => `other-${index}`);
    const select = async (selection) => idsOf(await records.list(notes, selection));
    expect(await select({})).toEqual(['B', 'a', 'b']);
    expect(await select({ ids: ['b', 'c'] })).toEqual(['b']);
    expect(await select({ parents: ['p'], holders: ['h'] })).toEqual(['b']);
    expect(await select({ holders: [...crowd, 'h'] })).toEqual(['a', 'b']);
    expect(await select({ ids: [] })).toEqual([]);
  });

  test('owners and kinds are apart', async () => {
    const store = await (await create()).open();
    const [alice, bob] = [store.records('alice'), store.records('bob')];
    await alice.put(notes, { id: 'a', parent: 'p' });
    expect(await bob.list(notes, { parents: ['p'] })).toEqual([]);
    expect(await alice.get({ name: 'other' }, 'a')).toBeUndefined();
    await bob.put(notes, { id: 'a' });
    await bob.remove(notes, 'a');
    await alice.remove({ name: 'other' }, 'a');
    expect(await alice.list(notes)).toEqual([{ id: 'a', parent: 'p' }]);
  });

  test('an expired record is hidden at once, and purged later', async () => {
    const database = await create();
    const store = await database.open();
    const records = store.records('alice');
    const all = [{ id: 'expired', end: earlier() }, { id: 'fresh', end: later() }, { id: 'lasting' }];
    await records.write(all.map((note) => put(notes, note)));
    expect(idsOf(await records.list(notes))).toEqual(['fresh', 'lasting']);
    await store.purgeExpired();
    await database.execute('update records set expires_at = null');
    expect(idsOf(await records.list(notes))).toEqual(['fresh', 'lasting']);
  });

  test('several writes are made together or not at all, and a failure does not quote them', async () => {
    const records = await recordsOf('alice');
    await records.put(notes, { id: 'a' });
    const writes = [remove(notes, 'a'), put(notes, { id: 'b' }), put(notes, { id: null, text: 'user data' })];
    const error = await records.write(writes).catch((failure) => failure);
    expect(error).toBeInstanceOf(StoreError);
    expect(JSON.stringify(error, Object.getOwnPropertyNames(error))).not.toContain('user data');
    expect(idsOf(await records.list(notes))).toEqual(['a']);
  });
});
