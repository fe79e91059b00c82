import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { audit } from './support/audit.ts';
import { LONG, startRig } from './support/rig.ts';
import { buildStack } from './support/stack.ts';

// Time for a launch to reserve the address that it has picked, if nothing holds it up.
const RESERVING_MS = 500;

const listsFreeAddresses = (_command, params) => params.get('state') === 'Free';

/** Shows the next launch one free address only, and settles once it has looked. */
const offerOnly = (rig, ip) =>
  new Promise((resolve) =>
    rig.proxy.on(listsFreeAddresses, async (call) => {
      const { listpublicipaddressesresponse: found } = JSON.parse((await call.forward()).body);
      const publicipaddress = found.publicipaddress.filter(({ ipaddress }) => ipaddress === ip);
      resolve(call.answer({ status: 200, body: JSON.stringify({ response: { publicipaddress } }) }));
    }),
  );

async function launchWithAddress(rig, stack) {
  const id = await stack.launch();
  await rig.idle();
  // For its first minutes a claim keeps other launches away from the address.
  await rig.store.expire('address-claim');
  return { id, ip: (await stack.describe(id)).PublicIpAddress };
}

describe.concurrent('an automatic address that the next launch picks again', LONG, () => {
  test('is given back in the end, though its release was still under way', async (context) => {
    const rig = await startRig(context);
    const stack = await buildStack(rig);
    const first = await launchWithAddress(rig, stack);
    const otherStack = await buildStack(rig);
    // Its router takes an address with its first instance, and must not take the freed one.
    await otherStack.terminate((await launchWithAddress(rig, otherStack)).id);
    const looked = offerOnly(rig, first.ip);
    const freed = new Promise((resolve) =>
      rig.proxy.on('disassociateIpAddress', async (call) => {
        const reply = await call.forward();
        resolve(sleep(RESERVING_MS));
        await looked;
        await sleep(RESERVING_MS);
        call.answer(reply);
      }),
    );
    await Promise.all([stack.terminate(first.id), freed]);
    const second = await launchWithAddress(rig, otherStack);
    expect(second.ip).toBe(first.ip);
    await otherStack.terminate(second.id);
    await audit(rig);
  });

  test('stays with that launch when a restored store tries the release again', async (context) => {
    const rig = await startRig(context);
    const stack = await buildStack(rig);
    const first = await launchWithAddress(rig, stack);
    let backup;
    rig.proxy.on('disassociateIpAddress', async (call) => {
      backup = await rig.store.backUp();
      call.answer(await call.forward());
    });
    await stack.terminate(first.id);
    await rig.idle();
    void offerOnly(rig, first.ip);
    const second = await launchWithAddress(rig, stack);
    expect(second.ip).toBe(first.ip);
    await rig.restore(backup);
    stack.forgotten.add(second.id);
    await rig.tick();
    await audit(rig, stack);
    expect((await stack.describe(second.id)).PublicIpAddress).toBe(first.ip);
  });
});
