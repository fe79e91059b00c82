import { expect, test } from 'vitest';
import { changes, faultEachWrite } from './support/changes.ts';
import { kills } from './support/faults.ts';
import { LONG, startRig } from './support/rig.ts';

const cases = Object.keys(changes).flatMap((name) => Object.keys(kills).map((moment) => [moment, name]));

test.concurrent.for(cases)('kill -9 %s each write of %s', LONG, async ([moment, name], context) => {
  const rig = await startRig(context);
  expect(await faultEachWrite(rig, name, kills[moment](rig))).toEqual(expect.arrayContaining(changes[name].covers));
});
