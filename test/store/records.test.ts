import { expect, test } from 'vitest';
import { z } from 'zod';
import { StoreError } from '../../src/store/error.ts';
import {
  earlier,
  idsOf,
  later,
  notes,
  onEachDatabase,
  putNotes,
  recordsOf,
  transact,
  twoStores,
} from './each-database.ts';

onEachDatabase((create) => {
  const openEmpty = async () => (await create()).open();

  test('a record reads back as written, on any replica', async () => {
    const [one, other] = await twoStores(create);
    const note = { id: "ü'; --", at: new Date(1e12), text: '007 😀 \0 \ud800 $date', list: [1.5, null, { on: false }] };
    await putNotes(one, [note]);
    expect(await recordsOf(other).get(notes, note.id)).toStrictEqual(note);
  });

  test('a put replaces a record and its keys, and a remove can be repeated', async () => {
    const store = await openEmpty();
    await putNotes(store, [{ id: 'a', parent: 'p', end: earlier() }]);
    await putNotes(store, [{ id: 'a', holder: 'h' }]);
    expect(await recordsOf(store).list(notes)).toEqual([{ id: 'a', holder: 'h' }]);
    expect(await recordsOf(store).list(notes, { parents: ['p'] })).toEqual([]);
    await transact(store, (records) => records.remove(notes, 'a'));
    await transact(store, (records) => records.remove(notes, 'a'));
    expect(await recordsOf(store).get(notes, 'a')).toBeUndefined();
  });

  test('an id with a NUL never stands for the id before the NUL', async () => {
    const store = await openEmpty();
    await putNotes(store, [{ id: 'a' }]);
    await expect(putNotes(store, [{ id: 'a\0b' }])).rejects.toThrow(StoreError);
    await expect(transact(store, (records) => records.remove(notes, 'a\0b'))).rejects.toThrow(StoreError);
    expect(await recordsOf(store).list(notes)).toEqual([{ id: 'a' }]);
  });

  test('selections combine, take any number of keys, and come in order of id', async () => {
    const store = await openEmpty();
    await putNotes(store, [
      { id: 'b', parent: 'p', holder: 'h' },
      { id: 'a', parent: 'q', holder: 'h' },
      { id: 'B', parent: 'p' },
    ]);
    const many = Array.from({ length: 70_000 }, (_, index) => `other-${index}`);
    for (const [selection, ids] of [
      [{}, ['B', 'a', 'b']],
      [{ ids: ['b', 'c'] }, ['b']],
      [{ parents: ['p'], holders: ['h'] }, ['b']],
      [{ holders: [...many, 'h'] }, ['a', 'b']],
      [{ ids: [] }, []],
    ]) {
      expect(idsOf(await recordsOf(store).list(notes, selection))).toEqual(ids);
      expect(await recordsOf(store).ids(notes, selection)).toEqual(ids);
    }
  });

  test('owners and kinds are apart', async () => {
    const store = await openEmpty();
    await putNotes(store, [{ id: 'a', parent: 'p' }]);
    expect(await recordsOf(store, 'bob').list(notes, { parents: ['p'] })).toEqual([]);
    expect(await recordsOf(store).get({ name: 'other' }, 'a')).toBeUndefined();
    await putNotes(store, [{ id: 'a' }], { owner: 'bob' });
    await transact(store, (records) => records.remove(notes, 'a'), { owner: 'bob' });
    await transact(store, (records) => records.remove({ name: 'other' }, 'a'));
    expect(await recordsOf(store).list(notes)).toEqual([{ id: 'a', parent: 'p' }]);
  });

  test('an expired record is hidden at once, and purged later', async () => {
    const database = await create();
    const store = await database.open();
    await putNotes(store, [{ id: 'expired', end: earlier() }, { id: 'fresh', end: later() }, { id: 'lasting' }]);
    expect(idsOf(await recordsOf(store).list(notes))).toEqual(['fresh', 'lasting']);
    await store.purgeExpired();
    await database.execute('update records set expires_at = null');
    expect(idsOf(await recordsOf(store).list(notes))).toEqual(['fresh', 'lasting']);
  });

  test('frozen records are shared until they change, on any replica, and never between owners', async () => {
    const [store, other] = await twoStores(create);
    const read = (owner) => recordsOf(store, owner).listFrozen(notes, { parents: ['p'] });
    await putNotes(
      store,
      ['a', 'b'].map((id) => ({ id, parent: 'p', parts: [{ size: 1 }] })),
    );
    const [a] = await read();
    expect(() => (a.parts[0].size = 2)).toThrow(TypeError);

    await putNotes(other, [{ id: 'b', parent: 'p', parts: [] }]);
    const [same, changed] = await read();
    expect(same).toBe(a);
    expect(changed.parts).toEqual([]);

    await putNotes(store, [{ id: 'a', parent: 'p' }], { owner: 'bob' });
    expect(await read('bob')).toEqual([{ id: 'a', parent: 'p' }]);
    expect((await read())[0]).toEqual(a);
  });

  test('a damaged record is reported without its text and left out, and the rest are read whole', async () => {
    const database = await create();
    const store = await database.open();
    const sized = { ...notes, schema: z.object({ id: z.string(), size: z.number() }) };
    const sound = { id: 'sound', size: 1, newer: true };
    await putNotes(store, [{ id: 'cut' }, { id: 'misshapen', size: 'user data' }, { id: 'null' }, sound]);
    await database.execute(`update records set data = '{"user data' where id = 'cut';
      update records set data = 'null' where id = 'null'`);

    const reports = [];
    expect(await store.records('alice', (report) => reports.push(report)).list(sized)).toEqual([sound]);
    expect(reports).toMatchObject([
      { owner: 'alice', kind: 'note', id: 'cut', problem: 'it is not JSON' },
      { id: 'misshapen', problem: expect.stringMatching(/^size: /) },
      { id: 'null' },
    ]);
    expect(JSON.stringify(reports)).not.toContain('user data');
    await expect(recordsOf(store).list(sized), 'a reader may insist on all').rejects.toThrow('cut is damaged');
  });
});
