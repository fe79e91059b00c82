import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { tagMove } from '../../src/engine/runtime/tag-writer.ts';
import { catalogue } from '../../src/services/index.ts';
import { toRow } from '../../src/store/records.ts';
import { eventually, expectError, filters } from '../support/expect.ts';
import { startGateway } from '../support/gateway.ts';
import { instancesIn } from '../support/instances.ts';
import { onEachDatabase, recordsOf } from './each-database.ts';

const RECORD = /^insert into records values \('(.*?)', '(.*?)', '(.*?)', (\S+), (\S+), '.*', (\S+)\);$/gm;
const modules = import.meta.glob('../../src/{domain,engine,services}/**/*.ts', { eager: true });

const isRecordKind = (value) =>
  typeof value?.name === 'string' &&
  typeof value === 'object' &&
  Object.keys(value).every((key) => ['name', 'parent', 'holder', 'expiresAt', 'schema'].includes(key));
const recordKinds = Object.values(modules).flatMap(Object.values).filter(isRecordKind);

const fixture = readFileSync(new URL('fixtures/0001.sql', import.meta.url), 'utf8');
const rows = [...fixture.matchAll(RECORD)].map(([, owner, kind, id, ...keys]) => ({ owner, kind, id, keys }));
const OWNER = rows.find(({ kind }) => kind === 'vpc').owner;

onEachDatabase((create) => {
  async function restore() {
    const database = await create();
    const isPostgres = database.location.startsWith('postgres');
    await database.execute(
      isPostgres ? fixture.replace('integer primary key autoincrement', 'bigserial primary key') : fixture,
    );
    if (isPostgres) await database.execute("select setval('operations_position_seq', max(position)) from operations");
    // As if no time had passed for the records, and a lease's worth for the operations.
    await database.execute('update records set expires_at = null; update operations set leased_until = 0');
    return database;
  }

  test('every record and operation of format 0001 is of a known kind, and is found by the same keys', async () => {
    const store = await (await restore()).open();
    expect(new Set(rows.map(({ kind }) => kind)).size).toBe(24);
    for (const { owner, kind: name, id, keys } of rows) {
      const kind = recordKinds.find((each) => each.name === name);
      expect(kind, name).toBeDefined();
      const { parent, holder, expires_at } = toRow(kind, await recordsOf(store, owner).get(kind, id));
      expect([parent, holder, expires_at].map(String), name).toEqual(keys.map((key) => key.replaceAll("'", '')));
    }
    const unfinished = (await store.workflows.list(OWNER, {})).map(({ kind }) => kind);
    expect(unfinished).toContain('launch-instance');
    expect([tagMove, ...catalogue.workflows].map(({ name }) => name)).toEqual(expect.arrayContaining(unfinished));
  });

  test('a gateway serves a store of format 0001, and ends its unfinished launch', async () => {
    const database = await restore();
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
  });
});
