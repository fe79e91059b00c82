import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { notes, onEachDatabase, recordsOf } from './each-database.ts';

const STORE = new URL('../../src/store/store.ts', import.meta.url).href;

onEachDatabase((create) => {
  test('replicas that start together on an empty database all come up', async () => {
    const { location, open } = await create();
    // Processes, because SQLite's driver blocks its own. Each waits until all have loaded.
    const script = `const { openStore } = await import(${JSON.stringify(STORE)});
      console.log('loaded');
      for await (const _ of process.stdin);
      const store = await openStore(process.argv[1]);
      const note = { id: String(process.pid) };
      await store.transact({ owner: 'alice', held: new Set() }, (tx) => tx.records('alice').put({ name: 'note' }, note));
      await store.close();`;
    const args = ['--import', 'tsx', '--input-type=module', '--eval', script, location];
    const runs = Array.from({ length: 4 }, () => promisify(execFile)(process.execPath, args));
    await Promise.all(runs.map(({ child }) => new Promise((loaded) => child.stdout.once('data', loaded))));
    for (const { child } of runs) child.stdin.end();
    await Promise.all(runs);
    expect(await recordsOf(await open()).list(notes)).toHaveLength(4);
  });

  test('a newer format is refused', async () => {
    const { open, execute } = await create();
    await open();
    await execute("insert into format_versions values ('9999', '2999-01-01T00:00:00.000Z')");
    await expect(open()).rejects.toThrow('The store has format 9999, which a newer release wrote.');
  });

  test('a migration that fails leaves nothing half made', async () => {
    const { open, execute } = await create();
    await execute('create table locks (name text)');
    await expect(open()).rejects.toThrow(/could not be migrated.*locks/);
    await execute('drop table locks');
    expect(await recordsOf(await open()).list(notes)).toEqual([]);
  });
});
