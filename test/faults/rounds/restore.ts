import { expect } from 'vitest';
import { audit } from '../support/audit.ts';
import { isWrite } from '../support/proxy.ts';

/** Backs the store up now, and again at the n-th write from now, when work is in flight. Gives the later backup. */
export async function backUpAt(rig, nth) {
  const latest = { backup: await rig.store.backUp() };
  async function backUp(call) {
    latest.backup = await rig.store.backUp();
    call.answer(await call.forward());
  }
  rig.proxy.on(isWrite, backUp, nth);
  return () => latest.backup;
}

/**
 * Goes back to a backup from the last batch. No instance, address or image may change with that. A rule that the
 * batch changed may be either way, as long as the routers hold what is described.
 */
export async function restore(site, backup, openBefore) {
  const { rig, stack } = site;
  await rig.restore(backup);
  await rig.idle();
  await rig.tick();
  const open = new Set(await stack.openPorts());
  for (const port of new Set([...open, ...site.open, ...openBefore])) {
    expect([site.open.has(port), openBefore.has(port)], `port ${port}`).toContain(open.has(port));
  }
  site.open = open;
  for (const [token, id] of stack.running) if ((await stack.describe(id)).ClientToken !== token) stack.forgotten.add(id);
  await audit(rig, stack);

  // The store has also lost that their disks were to go with them.
  for (const id of stack.forgotten) {
    const { BlockDeviceMappings } = await stack.describe(id);
    await stack.terminate(id);
    await rig.idle();
    for (const { Ebs } of BlockDeviceMappings.filter(({ Ebs }) => !Ebs.DeleteOnTermination)) {
      await rig.ask('deleteVolume', { VolumeId: Ebs.VolumeId });
    }
  }
  stack.forgotten.clear();
  // Their addresses go back once the timer has seen that the VMs are gone.
  await rig.tick();
}
