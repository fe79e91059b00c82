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

/** An image that was made after the backup shows under its template's id, and without its snapshots. */
async function findImagesAgain({ rig, stack }) {
  const { Images } = await rig.ask('describeImages', { Owners: ['self'] });
  const { Snapshots } = await rig.ask('describeSnapshots', { OwnerIds: ['self'] });
  const described = Snapshots.map(({ SnapshotId }) => SnapshotId);
  const unknown = described.filter((id) => !stack.images.some(({ snapshotIds }) => snapshotIds.includes(id)));
  for (const image of stack.images) {
    image.ImageId = Images.find(({ Name }) => Name === image.Name)?.ImageId;
    image.snapshotIds = image.snapshotIds.map((id) => (described.includes(id) ? id : unknown.pop()));
  }
}

/**
 * Goes back to a backup from the last batch. No instance, address or image may come or go. A rule that the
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
  for (const [token, id] of stack.running) {
    // A backup from the middle of a launch has the instance, but not yet its data disk.
    const { ClientToken, BlockDeviceMappings } = await stack.describe(id);
    if (ClientToken !== token || BlockDeviceMappings.some(({ Ebs }) => !Ebs.DeleteOnTermination))
      stack.forgotten.add(id);
  }
  await findImagesAgain(site);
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
