import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { isWrite } from '../../src/engine/action.ts';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { services } from '../../src/services/index.ts';
import { eventually, expectError } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { buildServices, requestsAgainst } from './requests/index.ts';
import { buildWorld, everything, send } from './world.ts';

const MARK = 'confidential';
const DOES_NOT_EXIST = /NotFound|NoSuchEntity|\.Unknown$/;

const gateway = useGateway({ sandbox: { jobMs: 1 } });
// The listings that are always empty read nothing at all.
const actions = services.flatMap((service) => service.actions).filter(({ standIn }) => standIn !== 'empty');
const nameOf = ({ service, name }) => `${service}:${name}`;
const names = actions.map(nameOf);
let other, theirs, mine, before, secrets, requests;

function call(keys, action, request) {
  const [service, name] = action.split(':');
  return send(gateway.client(service, keys), name, request);
}

const casesOf = (action) => [requests[action]].flat().map((entry) => (entry.request ? entry : { request: entry }));

/** What the other account gave is not a leak when it comes back. */
function expectNoLeak(answer, request = {}) {
  const [text, given] = [JSON.stringify(answer), JSON.stringify(request)];
  expect(secrets.filter((secret) => text.includes(secret) && !given.includes(secret))).toEqual([]);
}

beforeAll(async () => {
  other = { ec2: gateway.ec2As(sandboxUsers.tenant2), client: (name) => gateway.client(name, sandboxUsers.tenant2) };
  const build = async (account, mark) => buildServices(account, mark, await buildWorld(account, mark));
  [theirs, mine] = await Promise.all([build(gateway, MARK), build(other, 'harmless')]);
  theirs.publicIp = (await gateway.ec2.describeAddresses({ AllocationIds: [theirs.address] })).Addresses[0].PublicIp;
  requests = Object.fromEntries(
    Object.entries(requestsAgainst(theirs, mine)).flatMap(([service, byAction]) =>
      Object.entries(byAction).map(([name, cases]) => [nameOf({ service, name }), cases]),
    ),
  );
  secrets = [
    MARK,
    Buffer.from(MARK).toString('base64'),
    ...Object.values(theirs).filter((value) => !Object.values(mine).includes(value)),
  ];
  before = await eventually(async () => {
    const first = await everything(gateway);
    await sleep(1000);
    expect(await everything(gateway)).toEqual(first);
    return first;
  });
}, 240_000);

describe('a second account', () => {
  it('is tried with every action', () => {
    expect(Object.keys(requests).sort()).toEqual(names.toSorted());
  });

  it("lists nothing of the first one's", async () => {
    expect(JSON.stringify(before)).toContain(MARK);
    expectNoLeak(await everything(other));
  });

  it.each(names)("reaches nothing of the first one's with %s", async (action) => {
    for (const { request, isAnswered, code = DOES_NOT_EXIST } of casesOf(action)) {
      const outcome = await call(sandboxUsers.tenant2, action, request).catch(({ name, message }) => ({
        error: name,
        message,
      }));
      if (isAnswered) expect(outcome.message).toBeUndefined();
      else expect(outcome.error ?? 'success', `${JSON.stringify(request)}: ${outcome.message}`).toMatch(code);
      expectNoLeak(outcome, request);
    }
  });

  it("cannot use the first one's UUIDs", async () => {
    const [{ id }] = await gateway.cloud.list('listVirtualMachines');
    await expectError(other.ec2.terminateInstances({ InstanceIds: [id] }), 'InvalidInstanceID.NotFound');
    await expectError(other.ec2.createTags({ Resources: [id], Tags: [{ Key: 'a' }] }), 'InvalidID');
  });

  it('has client tokens of its own', () => {
    expect(mine.token).toBe(theirs.token);
    expect(mine.instance).not.toBe(theirs.instance);
  });

  it("cannot go on with the first one's page token", async () => {
    const { NextToken } = await gateway.ec2.describeTags({ MaxResults: 5 });
    expect((await gateway.ec2.describeTags({ MaxResults: 5, NextToken })).Tags).not.toEqual([]);
    await expectError(other.ec2.describeTags({ MaxResults: 5, NextToken }), 'InvalidPaginationToken');
  });

  it("has changed nothing of the first one's", async () => {
    expect(await everything(gateway)).toEqual(before);
  });
});

describe('a read-only role', () => {
  it.each(actions.filter(isWrite).map(nameOf))('may not %s', async (action) => {
    const code = { ec2: 'UnauthorizedOperation', ssm: 'AccessDeniedException' }[action.split(':')[0]] ?? 'AccessDenied';
    await expectError(call(sandboxUsers.auditor, action, casesOf(action)[0].request), code);
  });

  it('may describe', async () => {
    expect((await gateway.ec2As(sandboxUsers.auditor).describeVpcs({})).Vpcs).toMatchObject([{ IsDefault: true }]);
  });
});
