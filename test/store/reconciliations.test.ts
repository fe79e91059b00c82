import { expect, test } from 'vitest';
import { earlier, later, onEachDatabase, requestPass, twoStores, vpcItem } from './each-database.ts';

const item = vpcItem();

onEachDatabase((create) => {
  async function withPassUnderWay() {
    const store = await (await create()).open();
    const rows = store.reconciliations;
    await requestPass(store);
    const due = async () => (await rows.due(['vpc'], 10)).map(({ resource }) => resource);
    return { store, rows, due, pass: await rows.takeOver(item, 'holder', later()) };
  }

  test('many requests make one pass, which one replica takes', async () => {
    const stores = await twoStores(create);
    const revisions = await Promise.all([0, 1, 0, 1].map((n) => requestPass(stores[n])));
    await requestPass(stores[0], { ...item, kind: 'of a newer release' });
    expect(await stores[1].reconciliations.due(['vpc'], 10)).toMatchObject([{ wanted: Math.max(...revisions) }]);
    const tries = Array.from({ length: 10 }, (_, n) => stores[n % 2].reconciliations.takeOver(item, `${n}`, later()));
    expect((await Promise.all(tries)).filter(Boolean)).toHaveLength(1);
  });

  test('a last pass leaves no row', async () => {
    const { rows, pass } = await withPassUnderWay();
    expect(await rows.finish(pass, { outcome: 'done' }, undefined)).toBe(false);
    expect(await rows.get(item)).toBeUndefined();
  });

  test.for([undefined, later()])('a change during a pass gets the next at once, not at %s', async (nextAt) => {
    const { store, rows, due, pass } = await withPassUnderWay();
    const wanted = await requestPass(store, { ...item, requester: 'newer keys' });
    expect(await due()).toEqual([]);
    expect(await rows.finish(pass, { outcome: 'done' }, nextAt)).toBe(true);
    expect(await due()).toEqual(['vpc-1']);
    expect(await rows.get(item)).toMatchObject({ wanted, observed: pass.wanted, requester: 'newer keys' });
  });

  test('a change cuts a back-off short, and a reminder does not', async () => {
    const { store, rows, due, pass } = await withPassUnderWay();
    await rows.finish(pass, { outcome: 'failed', error: 'busy' }, later());
    await rows.remind(item);
    expect(await due()).toEqual([]);
    await requestPass(store);
    expect(await due()).toEqual(['vpc-1']);
  });

  test('a reminder wakes work that was given up, and work that has no row', async () => {
    const { rows, due, pass } = await withPassUnderWay();
    await rows.finish(pass, { outcome: 'failed', error: 'no', failed_at: earlier() }, later());
    await rows.remind(item);
    await rows.remind(vpcItem('vpc-2'));
    expect((await due()).sort()).toEqual(['vpc-1', 'vpc-2']);
  });
});
