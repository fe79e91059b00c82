import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { fromJson } from '../../src/common/stored-json.ts';
import { readEntry } from '../../src/engine/runtime/journal.ts';
import { tagMove } from '../../src/engine/runtime/tag-move.ts';
import { catalogue } from '../../src/services/index.ts';
import { toRow } from '../../src/store/records.ts';
import { eventually, expectError, filters } from '../support/expect.ts';
import { startGateway } from '../support/gateway.ts';
import { instancesIn } from '../support/instances.ts';
import { onEachDatabase, recordsOf } from './each-database.ts';
import { recordKinds } from './fixtures/kinds.ts';

const RECORD = /^insert into records values \('(.*?)', '(.*?)', '(.*?)', (\S+), (\S+), '(.*)', (\S+)\);$/gm;
const OPERATION = /^insert into operations values \(\d+, '(.*?)'/gm;
const FOLDER = new URL('fixtures/', import.meta.url);
const FORMATS = readdirSync(FOLDER).flatMap((name) => /^(\d+)\.sql$/.exec(name)?.[1] ?? []);

const fixtureOf = (format) => readFileSync(new URL(`${format}.sql`, FOLDER), 'utf8');

const rowsOf = (format) =>
  [...fixtureOf(format).matchAll(RECORD)].map(([, owner, kind, id, parent, holder, data, expiry]) => ({
    owner,
    kind,
    id,
    keys: [parent, holder, expiry].map((key) => key.replaceAll("'", '')),
    record: fromJson(data.replaceAll("''", "'")),
  }));

/** What a later format makes of a record of 0001. Revisions only ordered changes, and have a table from 0002. */
function migrated({ kind, record }) {
  if (kind === 'revision') return undefined;
  if (kind !== 'vpc' || !record.natGateway) return record;
  const { natGateway, ...vpc } = record;
  return { ...vpc, natGateways: [natGateway], sourceNatGatewayId: natGateway.id };
}

const OWNER = rowsOf('0001').find(({ kind }) => kind === 'vpc').owner;

onEachDatabase((create) => {
  async function restore(format) {
    const database = await create();
    const fixture = fixtureOf(format);
    const isPostgres = database.location.startsWith('postgres');
    await database.execute(
      isPostgres ? fixture.replace('integer primary key autoincrement', 'bigserial primary key') : fixture,
    );
    if (isPostgres) await database.execute("select setval('operations_position_seq', max(position)) from operations");
    // As if no time had passed for the records, and a lease's worth for the operations.
    await database.execute('update records set expires_at = null; update operations set leased_until = 0');
    return database;
  }

  test.for(FORMATS)('every record of format %s reads back whole, and is found by the same keys', async (format) => {
    const store = await (await restore(format)).open();
    const rows = rowsOf(format);
    expect(new Set(rows.map(({ kind }) => kind)).size).toBeGreaterThanOrEqual(24);
    for (const row of rows.filter(migrated)) {
      const kind = recordKinds.find(({ name }) => name === row.kind);
      expect(kind?.schema, row.kind).toBeDefined();
      const record = await recordsOf(store, row.owner).get(kind, row.id);
      expect(record, row.kind).toEqual(migrated(row));
      const { parent, holder, expires_at } = toRow(kind, record);
      expect([parent, holder, expires_at].map(String), row.kind).toEqual(row.keys);
    }
  });

  test.for(FORMATS)('all unfinished work of format %s is of a known kind, and its state is read', async (format) => {
    const store = await (await restore(format)).open();
    const runs = await Promise.all([...fixtureOf(format).matchAll(OPERATION)].map(([, id]) => store.workflows.get(id)));
    expect(runs.map(({ kind }) => kind)).toContain('launch-instance');
    for (const { kind, data } of runs) {
      const workflow = [tagMove, ...catalogue.workflows].find(({ name }) => name === kind);
      expect(workflow, kind).toBeDefined();
      expect(readEntry(workflow, data), kind).toEqual({ entry: fromJson(data) });
    }
    const passes = (await store.backlog.list()).filter(({ type }) => type === 'reconciler').map(({ kind }) => kind);
    expect(['account-timer', ...catalogue.reconcilers.map(({ name }) => name)]).toEqual(expect.arrayContaining(passes));
  });

  test('a gateway serves a store of format 0001, and ends its unfinished launch', async () => {
    const database = await restore('0001');
    const gateway = await startGateway({ config: { database: database.location }, sandbox: {} });
    onTestFinished(gateway.close);
    const { ec2, cloud } = gateway;
    // Each sandbox gives its accounts new UUIDs.
    const [{ accountid }] = await cloud.list('listUsers');
    for (const table of ['records', 'operations']) {
      const lease = table === 'operations' ? ", leased_to = '', leased_until = 0" : '';
      await database.execute(`update ${table} set owner = '${accountid}'${lease} where owner = '${OWNER}'`);
    }

    const [vpc] = (await ec2.describeVpcs({ Filters: filters({ cidr: '10.0.0.0/16' }) })).Vpcs;
    expect(vpc.Tags).toEqual([{ Key: 'empty', Value: '' }]);
    const inVpc = { Filters: filters({ 'vpc-id': vpc.VpcId }) };
    const { SecurityGroups } = await ec2.describeSecurityGroups(inVpc);
    expect(SecurityGroups.flatMap(({ IpPermissions }) => IpPermissions).map(({ ToPort }) => ToPort)).toContain(22);
    const [{ InternetGatewayId }] = (
      await ec2.describeInternetGateways({ Filters: filters({ 'attachment.vpc-id': vpc.VpcId }) })
    ).InternetGateways;
    const routes = (await ec2.describeRouteTables(inVpc)).RouteTables.flatMap(({ Routes }) => Routes);
    expect(routes.map(({ GatewayId }) => GatewayId)).toContain(InternetGatewayId);
    expect(
      (await ec2.describeLaunchTemplateVersions({ LaunchTemplateName: 'web' })).LaunchTemplateVersions,
    ).toMatchObject([{ VersionNumber: 1, LaunchTemplateData: { InstanceType: 'm1.small' } }]);
    expect((await ec2.describeCustomerGateways({})).CustomerGateways).toMatchObject([{ IpAddress: '203.0.113.7' }]);
    expect(instancesIn(await ec2.describeInstances({}))).toMatchObject([{ State: { Name: 'terminated' } }]);
    const reused = { LaunchTemplateName: 'other', LaunchTemplateData: { KeyName: 'key' }, ClientToken: 'template' };
    await expectError(ec2.createLaunchTemplate(reused), 'IdempotentParameterMismatch');

    // This cloud has never heard of the launch's VM, so the launch is undone.
    const store = await database.open();
    await eventually(async () => expect(await store.workflows.list(accountid, {})).toEqual([]));
    expect((await store.backlog.list()).filter(({ state }) => state === 'failed')).toEqual([]);
  });
});
