import { expect, test } from 'vitest';
import { LeaseLost } from '../../src/store/leases.ts';
import { addWorkflow, earlier, idsOf, later, onEachDatabase, requestPass, vpcItem } from './each-database.ts';

const GIVEN_UP = { error: 'no', failed_at: earlier() };

async function endPass(store, resource, changes) {
  await requestPass(store, vpcItem(resource));
  const pass = await store.reconciliations.takeOver(vpcItem(resource), resource, later());
  await store.reconciliations.finish(pass, changes, later());
  return pass.id;
}

const statesIn = async ({ backlog }) => (await backlog.list()).map(({ resource, state }) => `${resource} ${state}`);

onEachDatabase((create) => {
  const openEmpty = async () => (await create()).open();

  test("all accounts' unfinished work is listed with its state, oldest first", async () => {
    const store = await openEmpty();
    await addWorkflow(store, 'i-1', { created_at: 2 });
    await addWorkflow(store, 'i-2', { created_at: 1, owner: 'bob', error: 'busy' });
    await addWorkflow(store, 'i-3', { created_at: 5, ...GIVEN_UP });
    await endPass(store, 'vpc-1', { created_at: 3, outcome: 'dormant' });
    await endPass(store, 'vpc-2', { created_at: 4, outcome: 'failed', ...GIVEN_UP });
    await endPass(store, 'vpc-3', { created_at: later(), outcome: 'done' });
    const unfinished = ['i-2 retrying', 'i-1 running', 'vpc-1 dormant', 'vpc-2 failed', 'i-3 failed'];
    expect(await statesIn(store)).toEqual(unfinished);

    await requestPass(store, vpcItem('vpc-3'));
    expect(await statesIn(store)).toEqual([...unfinished, 'vpc-3 running']);
    expect((await store.backlog.list()).at(-1).createdAt).toBeLessThanOrEqual(Date.now());
  });

  test('a retry makes idle work due, and leaves alone what is held or cancelled', async () => {
    const store = await openEmpty();
    await addWorkflow(store, 'held');
    await addWorkflow(store, 'cancelled', { leased_to: '', phase: 'cancelled' });
    await addWorkflow(store, 'failed', { leased_to: '', ...GIVEN_UP });
    const passId = await endPass(store, 'vpc-1', { outcome: 'failed', ...GIVEN_UP });
    const retried = await Promise.all(['held', 'cancelled', 'unknown', 'failed', passId].map(store.backlog.retry));
    expect(retried).toEqual([false, false, false, true, true]);
    expect(idsOf(await store.workflows.due(['launch'], 10))).toEqual(['failed']);
    expect(idsOf(await store.reconciliations.due(['vpc'], 10))).toEqual([passId]);
  });

  test('a cancel shuts the holder out, and rests a reconciler until its next change', async () => {
    const store = await openEmpty();
    const lease = await addWorkflow(store, 'i-1', { created_at: 1 });
    const passId = await endPass(store, 'vpc-1', { outcome: 'failed', error: 'busy' });
    expect(await Promise.all(['i-1', passId, 'unknown'].map(store.backlog.cancel))).toEqual([true, true, false]);
    expect(await statesIn(store)).toEqual(['i-1 cancelled', 'vpc-1 cancelled']);
    await expect(store.leases.confirm(new Set([lease]))).rejects.toThrow(LeaseLost);
    expect(await store.reconciliations.due(['vpc'], 10)).toEqual([]);
    await requestPass(store);
    expect(idsOf(await store.reconciliations.due(['vpc'], 10))).toEqual([passId]);
  });
});
