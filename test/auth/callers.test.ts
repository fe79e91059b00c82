import { expect, test } from 'vitest';
import { roleAllows } from '../../src/auth/permissions.ts';
import { CloudStackError } from '../../src/cloudstack/error.ts';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { errorOf, startEdge } from '../http/edge.ts';

const { admin, auditor, tenant1, tenant2 } = sandboxUsers;
const inProject = (keys, project) => ({ ...keys, key: `${keys.key}@${project}` });

async function callerFor(edge, keys) {
  expect((await edge.call(undefined, { keys })).status).toBe(200);
  return edge.dispatched.at(-1).caller;
}

test('a caller is its account, and can be found again by its access key', async () => {
  const edge = await startEdge();
  const [{ id, accountid }] = await edge.cloudAs(tenant1).list('listUsers');
  const caller = await callerFor(edge, tenant1);
  expect(caller).toMatchObject({ userId: id, owner: accountid, accountId: expect.stringMatching(/^\d{12}$/) });
  expect(caller).not.toHaveProperty('projectId');
  expect((await edge.authenticator.resume(caller.accessKey)).owner).toBe(accountid);
});

test("members who name a project, by name or UUID, share the project's resources", async () => {
  const edge = await startEdge();
  const [{ id }] = await edge.cloudAs(tenant1).list('listProjects');
  const first = await callerFor(edge, inProject(tenant1, 'team'));
  const second = await callerFor(edge, inProject(tenant2, id));
  expect(second).toMatchObject({ owner: id, projectId: id, accountId: first.accountId, userName: 'tenant2' });
  expect((await edge.authenticator.resume(first.accessKey)).owner).toBe(id);

  await first.cloud.call('createSSHKeyPair', { name: 'shared' });
  expect(await second.cloud.list('listSSHKeyPairs')).toMatchObject([{ name: 'shared' }]);
  expect(await (await callerFor(edge, tenant1)).cloud.list('listSSHKeyPairs')).toEqual([]);
});

test.each([
  ['someone who is not a member', inProject(auditor, 'team')],
  ['an administrator who is not a member', inProject(admin, 'team')],
  ['a project that does not exist', inProject(tenant1, 'other')],
  ['an empty project name', inProject(tenant1, '')],
])('refuses %s', async (_case, keys) => {
  const edge = await startEdge();
  const refusal = errorOf(await edge.call(undefined, { keys }));
  expect(refusal).toMatchObject({ code: 'AuthFailure', message: expect.stringContaining('not a member') });
});

test("the operator's binding applies without a suffix, cannot be overridden, and grants no membership", async () => {
  const edge = await startEdge({ config: { auth: { projects: { tenant1: 'team', auditor: 'team' } } } });
  const [{ id }] = await edge.cloudAs(tenant1).list('listProjects');
  expect((await callerFor(edge, tenant1)).owner).toBe(id);
  expect(errorOf(await edge.call(undefined, { keys: inProject(tenant1, 'other') })).message).toContain('bound');
  expect(errorOf(await edge.call(undefined, { keys: auditor })).message).toContain('not a member');
});

test("may follows the caller's role, and asks CloudStack once", async () => {
  const edge = await startEdge();
  const [user, reader] = [await callerFor(edge, tenant1), await callerFor(edge, auditor)];
  edge.commands.length = 0;
  for (let round = 0; round < 2; round++) {
    expect(await user.may('deployVirtualMachine')).toBe(true);
    expect(await reader.may('deployVirtualMachine')).toBe(false);
    expect(await reader.may('listVirtualMachines')).toBe(true);
  }
  expect(edge.commands).toEqual(['listApis', 'listApis', 'listApis']);
});

test('a role that denies listApis is told to allow it, and an outage is not taken for a denial', async () => {
  const failing = (...failure) => ({ list: () => Promise.reject(new CloudStackError('listApis', ...failure)) });
  await expect(roleAllows(failing(432, 'denied'), 'createTags')).rejects.toMatchObject({
    code: 'UnauthorizedOperation',
    message: expect.stringContaining('listApis'),
  });
  await expect(roleAllows(failing(0, 'timed out', 'unknown'), 'createTags')).rejects.toMatchObject({ transient: true });
});
