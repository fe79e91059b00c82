import { sql, type Kysely } from 'kysely';
import { parseStored, toJson } from '../../common/stored-json.ts';

/** Revisions take the place of locks, reconcilers get a table, and work that fails is kept. */
export async function migrateToFormat0002(db: Kysely<unknown>): Promise<void> {
  await db.schema.dropTable('locks').execute();
  await sql`delete from records where kind = 'revision'`.execute(db);
  await listNatGateways(db);
  await db.schema
    .createTable('revisions')
    .addColumn('owner', 'text', (column) => column.primaryKey())
    .addColumn('revision', 'bigint', (column) => column.notNull())
    .execute();

  const operations = db.schema.alterTable('operations');
  await operations.addColumn('created_at', 'bigint', (column) => column.notNull().defaultTo(0)).execute();
  await operations.addColumn('error', 'text').execute();
  await operations.addColumn('failed_at', 'bigint').execute();
  await sql`update operations set created_at = ${Date.now()}`.execute(db);
  await db.schema.createIndex('operations_holder').on('operations').column('leased_to').execute();

  await db.schema
    .createTable('reconciliations')
    .addColumn('id', 'text', (column) => column.primaryKey())
    .addColumn('owner', 'text', (column) => column.notNull())
    .addColumn('kind', 'text', (column) => column.notNull())
    .addColumn('resource', 'text', (column) => column.notNull())
    .addColumn('requester', 'text', (column) => column.notNull())
    .addColumn('wanted', 'bigint', (column) => column.notNull())
    .addColumn('observed', 'bigint', (column) => column.notNull())
    .addColumn('outcome', 'text')
    .addColumn('data', 'text', (column) => column.notNull())
    .addColumn('leased_to', 'text', (column) => column.notNull())
    .addColumn('leased_until', 'bigint', (column) => column.notNull())
    .addColumn('created_at', 'bigint', (column) => column.notNull())
    .addColumn('error', 'text')
    .addColumn('failed_at', 'bigint')
    .execute();
  await db.schema.createIndex('reconciliations_due').on('reconciliations').column('leased_until').execute();
  await db.schema.createIndex('reconciliations_holder').on('reconciliations').column('leased_to').execute();
}

interface StoredVpc {
  natGateway?: { id: string };
}

/** A VPC had one NAT gateway at most, and that was its source NAT once it had left the state `pending`. */
async function listNatGateways(db: Kysely<unknown>): Promise<void> {
  const { rows } = await sql<{ owner: string; kind: string; id: string; data: string }>`
    select owner, kind, id, data from records where kind in ('vpc', 'nat-gateway')`.execute(db);
  const stateOf = (owner: string, id: string): unknown => {
    const data = rows.find((row) => row.owner === owner && row.id === id)?.data;
    return parseStored<{ state?: string }>(data ?? '', undefined).value?.state;
  };
  for (const { owner, id, data } of rows.filter(({ kind }) => kind === 'vpc')) {
    const { natGateway, ...vpc } = parseStored<StoredVpc>(data, undefined).value ?? {};
    if (!natGateway) continue;
    const state = stateOf(owner, natGateway.id);
    const migrated = toJson({
      ...vpc,
      natGateways: state === 'deleting' ? [] : [natGateway],
      sourceNatGatewayId: state === 'pending' ? undefined : natGateway.id,
    });
    await sql`update records set data = ${migrated} where owner = ${owner} and kind = 'vpc' and id = ${id}`.execute(db);
  }
}
