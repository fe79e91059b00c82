import { expect, test } from 'vitest';
import { changes, faultEachWrite } from './support/changes.ts';
import { disownsJob } from './support/faults.ts';
import { LONG, startRig, until } from './support/rig.ts';
import { buildStack } from './support/stack.ts';

// Long enough for an undo that does not wait to overtake the job.
const JOB_MS = 200;

test.concurrent.for(Object.keys(changes))('each job of %s is called off, yet runs on', LONG, async (name, context) => {
  const rig = await startRig(context, { jobMs: JOB_MS });
  expect(await faultEachWrite(rig, name, disownsJob(rig))).toEqual(expect.arrayContaining(changes[name].covers));
});

test.concurrent("an image's template is kept when its job is called off, yet runs on", LONG, async (context) => {
  const rig = await startRig(context);
  const InstanceId = await (await buildStack(rig)).launch();
  await rig.idle();
  const job = rig.sandbox.jobs.hang('createTemplate');
  rig.proxy.on('createTemplate', disownsJob(rig));
  const { ImageId } = await rig.ask('createImage', { InstanceId, Name: 'image', NoReboot: true });
  await until(() => expect(rig.replicas[0].log.join('\n')).toMatch(/operation (postponed|failed)/));
  job.release();
  await rig.idle();
  expect((await rig.ask('describeImages', { ImageIds: [ImageId] })).Images).toMatchObject([{ State: 'available' }]);
});
