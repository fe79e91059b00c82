import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CloudStackError } from '../../src/cloudstack/error.ts';
import { errorOf, startEdge } from './edge.ts';

const lastLine = (edge) => JSON.parse(edge.logLines.at(-1));

test('a request makes one line, with its id, account, action and CloudStack jobs', async () => {
  const edge = await startEdge({ act: ({ onJob }) => (['job-1', 'job-2'].forEach((id) => onJob(id)), {}) });
  const { headers } = await edge.call();
  expect(edge.logLines).toHaveLength(1);
  expect(lastLine(edge)).toMatchObject({
    level: 'info',
    requestId: headers['x-amzn-requestid'],
    address: '127.0.0.1',
    account: edge.dispatched[0].caller.accountId,
    user: 'tenant1',
    action: 'DescribeImages',
    status: 200,
    jobs: ['job-1', 'job-2'],
  });
});

test('a bug is logged with its stack, and the caller learns nothing of it', async () => {
  const edge = await startEdge({
    act: () => Promise.reject(Object.assign(new TypeError('a detail'), { row: { password: 'hush' } })),
  });
  const response = await edge.call();
  expect(errorOf(response)).toMatchObject({ status: 500, code: 'InternalError' });
  expect(response.text).not.toContain('a detail');
  expect(lastLine(edge)).toMatchObject({ level: 'error', err: { message: 'a detail', stack: expect.any(Array) } });
  expect(edge.logLines.join()).not.toContain('hush');
});

test("CloudStack's reason for a refusal is logged, without the user data that it quotes", async () => {
  const userData = Buffer.from('#cloud-config\npassword: correct horse battery staple').toString('base64');
  const edge = await startEdge({
    act: () => Promise.reject(new CloudStackError('startVirtualMachine', 530, `DB Exception on: UPDATE '${userData}'`)),
  });
  await edge.call();
  expect(lastLine(edge).err.message).toContain("DB Exception on: UPDATE '<omitted>'");
});

test('nothing that a caller sends reaches the log', async () => {
  const edge = await startEdge();
  const names = fc.constantFrom('Action', 'Version', 'MaxResults', 'NextToken', 'Owner.1', 'Unknown');
  await fc.assert(
    fc.asyncProperty(names, fc.string({ unit: 'binary' }), async (name, text) => {
      const before = edge.logLines.length;
      const response = await edge.call({ Action: 'DescribeImages', [name]: `hush\n${text}` }, { method: 'GET' });
      expect(response.status).toBeLessThan(500);
      expect(edge.logLines.slice(before)).toEqual([expect.not.stringContaining('hush')]);
    }),
    { seed: 6, numRuns: 100 },
  );
});

test.each([
  [[], '127.0.0.1'],
  [['127.0.0.0/8'], '203.0.113.9'],
])('with trustProxy %j the logged address is %s', async (trustProxy, address) => {
  const edge = await startEdge({ config: { trustProxy } });
  await edge.call(undefined, { headers: { 'x-forwarded-for': '203.0.113.9' } });
  expect(lastLine(edge).address).toBe(address);
});
