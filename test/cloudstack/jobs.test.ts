import { expect, test } from 'vitest';
import { DROP, failure, scripted } from './scripted.ts';

const RUNNING = { jobstatus: 0 };
const DONE = { jobstatus: 1, jobresult: { volume: { id: 'v' } } };
const failed = (errorcode, errortext) => ({ jobstatus: 2, jobresult: { errorcode, errortext } });

const withPolls = (...polls) => scripted((_, nth) => (nth === 1 ? { jobid: 'j' } : polls[nth - 2]));

test('a job is followed to its end, through an outage, and started once', async () => {
  const { cloud, calls } = await withPolls(RUNNING, DROP, DROP, DROP, DROP, RUNNING, DONE);
  const started = [];
  expect(await cloud.traced((id) => started.push(id)).call('createVolume')).toEqual({ id: 'v' });
  expect(started).toEqual(['j']);
  expect(calls.map(({ command }) => command)).toEqual(['createVolume', ...Array(7).fill('queryAsyncJobResult')]);
});

test.for([
  ['fails', failed(533, 'no capacity'), { outcome: 'refused', code: 533 }],
  ['reports no success', { jobstatus: 1, jobresult: { success: false } }, { outcome: 'refused' }],
  ['ends without a result', { jobstatus: 2 }, { outcome: 'interrupted' }],
  ['ends in plain text', { jobstatus: 2, jobresult: 'job cancelled' }, { outcome: 'interrupted' }],
  ['meets a restart', failed(530, 'job cancelled because of management server restart'), { outcome: 'interrupted' }],
  ['is forgotten', failure(431, 'Invalid parameter jobid, or entity does not exist'), { outcome: 'interrupted' }],
  ['may no longer be read', failure(401), { outcome: 'unknown' }],
])('a job that %s', async ([, poll, expected]) => {
  const { cloud } = await withPolls(poll);
  await expect(cloud.call('createVolume')).rejects.toMatchObject({ command: 'createVolume', ...expected });
});

test('many jobs are watched through one listing', async () => {
  const ids = Array.from({ length: 30 }, (_, index) => `job-${index}`);
  const { cloud, calls } = await scripted(({ command }, nth) =>
    command === 'listAsyncJobs' ? { asyncjobs: nth <= 3 ? ids.map((jobid) => ({ jobid })) : [] } : DONE,
  );
  await Promise.all([...ids, ...ids].map((id) => cloud.wait('createVolume', id)));
  expect(calls.slice(0, 4).map(({ command }) => command)).toEqual(Array(4).fill('listAsyncJobs'));
  expect(calls.flatMap(({ jobid }) => jobid ?? []).sort()).toEqual(ids.sort());
});
