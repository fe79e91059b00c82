import { expect, test } from 'vitest';
import { LeaseLost } from '../../src/store/leases.ts';
import {
  addWorkflow,
  earlier,
  idsOf,
  later,
  notes,
  onEachDatabase,
  putNotes,
  recordsOf,
  requestPass,
  twoStores,
  vpcItem,
} from './each-database.ts';

onEachDatabase((create) => {
  test("an owner's live workflows are listed in the order in which they began", async () => {
    const [one, other] = await twoStores(create);
    await addWorkflow(one, 'c', { queue: 'q' });
    await addWorkflow(other, 'b', { queue: 'q', kind: 'stop' });
    await addWorkflow(one, 'a');
    await addWorkflow(one, 'foreign', { owner: 'bob', queue: 'q' });
    await addWorkflow(one, 'failed', { queue: 'q', failed_at: earlier() });
    await addWorkflow(one, 'cancelled', { queue: 'q', phase: 'cancelled' });
    const list = async (selection) => idsOf(await other.workflows.list('alice', selection));
    expect(await list({})).toEqual(['c', 'b', 'a']);
    expect(await list({ queue: 'q' })).toEqual(['c', 'b']);
    expect(await list({ kinds: ['launch'] })).toEqual(['c', 'a']);
    expect(await list({ kinds: ['stop'], queue: 'q' })).toEqual(['b']);
    expect(await list({ kinds: [] })).toEqual([]);
  });

  test('only a workflow of a known kind whose lease has run out is taken over, and by one replica', async () => {
    const stores = await twoStores(create);
    const [store] = stores;
    await addWorkflow(store, 'newer', { kind: 'unknown', leased_until: earlier() });
    await addWorkflow(store, 'failed', { leased_until: earlier(), failed_at: earlier() });
    const renewed = await addWorkflow(store, 'renewed', { leased_until: earlier() });
    await addWorkflow(store, 'orphan', { leased_until: earlier() });
    await store.leases.renew(new Set([renewed]), later());
    expect(idsOf(await store.workflows.due(['launch'], 10))).toEqual(['orphan']);
    for (const id of ['renewed', 'failed']) expect(await store.workflows.takeOver(id, 'next', later())).toBeUndefined();
    const tries = Array.from({ length: 10 }, (_, n) =>
      stores[n % 2].workflows.takeOver('orphan', `rival-${n}`, later()),
    );
    expect((await Promise.all(tries)).filter(Boolean)).toHaveLength(1);

    await store.leases.release(renewed);
    expect(idsOf(await store.workflows.due(['launch'], 10))).toEqual(['renewed']);
  });

  test('a slow holder keeps an expired lease until it is taken over, and then can change nothing', async () => {
    const [slow, other] = await twoStores(create);
    const kept = await addWorkflow(slow, 'kept');
    const lost = await addWorkflow(slow, 'lost', { leased_until: earlier() });
    const held = new Set([kept, lost]);
    await putNotes(slow, [{ id: 'in time' }], { held });
    await other.workflows.takeOver('lost', 'second', later());
    const before = await other.workflows.get('lost');

    expect(await slow.workflows.update(lost.holder, { phase: 'undoing' })).toBe(false);
    await slow.leases.renew(held, 1);
    await slow.leases.release(lost);
    await slow.workflows.remove(lost.holder);
    await expect(slow.leases.confirm(held)).rejects.toThrow(LeaseLost);
    await expect(putNotes(slow, [{ id: 'too late' }], { held })).rejects.toThrow(LeaseLost);
    expect(await other.workflows.get('lost')).toEqual(before);
    expect(await recordsOf(other).ids(notes)).toEqual(['in time']);
  });

  test("a reconciler's former holder can change nothing", async () => {
    const [slow, other] = await twoStores(create);
    await requestPass(slow);
    const pass = await slow.reconciliations.takeOver(vpcItem(), 'slow', earlier());
    const taken = await other.reconciliations.takeOver(vpcItem(), 'second', later());
    const held = new Set([{ table: 'reconciliations', holder: 'slow' }]);
    await expect(putNotes(slow, [{ id: 'a' }], { held })).rejects.toThrow(LeaseLost);
    await slow.reconciliations.finish(pass, { outcome: 'done' }, undefined);
    expect(await other.reconciliations.get(vpcItem())).toEqual(taken);
  });

  test('commits under many leases do not deadlock with their renewals', async () => {
    const store = await (await create()).open();
    const leases = [];
    for (let n = 0; n < 30; n++) leases.push(await addWorkflow(store, `run-${n}`));
    const commit = (id) => putNotes(store, [{ id }], { held: new Set(leases.toReversed()) });
    await Promise.all([...'abcde'].flatMap((id) => [commit(id), store.leases.renew(new Set(leases), later())]));
    expect(await recordsOf(store).ids(notes)).toEqual([...'abcde']);
  });
});
