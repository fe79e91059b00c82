import { setTimeout as sleep } from 'node:timers/promises';
import { STS } from '@aws-sdk/client-sts';
import { beforeAll, describe, expect, it } from 'vitest';
import { isWrite } from '../../src/engine/action.ts';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { catalogue } from '../../src/services/ec2/index.ts';
import { eventually, expectError } from '../support/expect.ts';
import { clientOptions, useGateway } from '../support/gateway.ts';
import { requestsAgainst } from './requests.ts';
import { buildWorld, everything, send } from './world.ts';

const MARK = 'confidential';
const DOES_NOT_EXIST = /NotFound|\.Unknown$/;

const gateway = useGateway({ sandbox: { jobMs: 1 } });
const names = catalogue.actions.map(({ name }) => name);
let other, theirs, mine, before, secrets, requests;

function call(keys, action, request) {
  const client = action === 'GetCallerIdentity' ? new STS(clientOptions(gateway.url, keys)) : gateway.ec2As(keys);
  return send(client, action, request);
}

const casesOf = (action) => [requests[action]].flat().map((entry) => (entry.request ? entry : { request: entry }));

/** What the other account gave is not a leak when it comes back. */
function expectNoLeak(answer, request = {}) {
  const [text, given] = [JSON.stringify(answer), JSON.stringify(request)];
  expect(secrets.filter((secret) => text.includes(secret) && !given.includes(secret))).toEqual([]);
}

beforeAll(async () => {
  other = { ec2: gateway.ec2As(sandboxUsers.tenant2) };
  [theirs, mine] = await Promise.all([buildWorld(gateway, MARK), buildWorld(other, 'harmless')]);
  theirs.publicIp = (await gateway.ec2.describeAddresses({ AllocationIds: [theirs.address] })).Addresses[0].PublicIp;
  requests = requestsAgainst(theirs, mine);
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
  it.each(catalogue.actions.filter(isWrite).map(({ name }) => name))('may not %s', async (action) => {
    await expectError(call(sandboxUsers.auditor, action, casesOf(action)[0].request), 'UnauthorizedOperation');
  });

  it('may describe', async () => {
    expect((await gateway.ec2As(sandboxUsers.auditor).describeVpcs({})).Vpcs).toMatchObject([{ IsDefault: true }]);
  });
});
