import { expect, test } from 'vitest';
import { audit } from './support/audit.ts';
import { changes, faultEachWrite } from './support/changes.ts';
import { landsBeforeItsRetry, refusedAsDone } from './support/faults.ts';
import { LONG, startRig } from './support/rig.ts';
import { buildStack } from './support/stack.ts';

// A create is sent again only after `lostReplyMs`, so the changes that make something are left out.
const REPEATED_AT_ONCE = ['a terminate', 'the deletion of a subnet', 'the association of an Elastic IP'];

test.concurrent.for(REPEATED_AT_ONCE)('each write of %s lands just before its retry', LONG, async (name, context) => {
  const rig = await startRig(context);
  expect(await faultEachWrite(rig, name, landsBeforeItsRetry(rig))).toEqual(
    expect.arrayContaining(changes[name].covers),
  );
});

test.concurrent('a root disk that is detached under a terminate is still deleted', LONG, async (context) => {
  const rig = await startRig(context);
  const stack = await buildStack(rig);
  const id = await stack.launch();
  await rig.idle();
  const [root] = await rig.cloud().list('listVolumes', { type: 'ROOT' });
  const trap = rig.proxy.on(
    (command, params) => command === 'detachVolume' && params.get('id') === root.id,
    refusedAsDone,
  );
  await stack.terminate(id);
  await audit(rig, stack);
  expect(trap.sprungBy).toBeDefined();
});
