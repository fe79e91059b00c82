import { expect, test } from 'vitest';
import { changes, faultEachWrite } from './support/changes.ts';
import { disownsJob } from './support/faults.ts';
import { LONG, startRig } from './support/rig.ts';

// Long enough for an undo that does not wait to overtake the job.
const JOB_MS = 200;

test.concurrent.for(Object.keys(changes))('each job of %s is called off, yet runs on', LONG, async (name, context) => {
  const rig = await startRig(context, { jobMs: JOB_MS });
  expect(await faultEachWrite(rig, name, disownsJob(rig))).toEqual(expect.arrayContaining(changes[name].covers));
});
