import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { failed, invalid, printed, UncaughtError } from '../api/errors.ts';
import { startJob } from '../api/jobs.ts';
import { BY_NAME, filtered, inScope, listed } from '../api/listing.ts';
import { bareTags, ownerFields, pendingJobFields, tagViews, zoneFields } from '../api/views.ts';
import type { Snapshot } from '../model/history.ts';
import type { Volume } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import { newRow } from '../state/table.ts';
import { recordedJob } from './events.ts';
import { checkHypervisorTakesSnapshot, isEncrypted } from './hypervisors.ts';
import { checkQuota } from './quotas.ts';
import { writeTags } from './tags.ts';

function snapshotView(snapshot: Snapshot): Fields {
  const { volume } = snapshot;
  return {
    id: snapshot.id,
    name: snapshot.name,
    state: snapshot.state,
    created: snapshot.created,
    intervaltype: 'MANUAL',
    virtualsize: snapshot.size,
    volumeid: volume.id,
    volumename: volume.name,
    volumetype: volume.type,
    ostypeid: volume.type === 'ROOT' ? volume.attachment?.vm.template.osType.id : undefined,
    tags: tagViews(snapshot, 'Snapshot'),
    ...(snapshot.state === 'BackedUp' && zoneFields(volume.zone)),
    ...ownerFields(snapshot.owner),
  };
}

function addSnapshot(call: Call, volume: Volume): Snapshot {
  if (volume.removed) throw invalid(`Unable to find volume by id=${volume.serial}`);
  if (volume.state !== 'Ready') {
    throw invalid(
      `Volume: ${printed('Volume', volume)} is not in Ready state but ${volume.state}. Cannot take snapshot.`,
    );
  }
  if (isEncrypted(volume) && (volume.attachment?.vm.state ?? 'Stopped') !== 'Stopped') {
    throw new UncaughtError('Volume snapshots for encrypted volumes are not supported if VM is running');
  }
  checkHypervisorTakesSnapshot(call.cloud, volume);
  const { owner, size } = volume;
  checkQuota(call.cloud, owner, { snapshot: 1 });
  const row = newRow();
  const moment = row.created.slice(0, 19).replace(/\D/g, '');
  const name = call.text('name') ?? `${volume.attachment?.vm.name ?? 'detached'}_${volume.name}_${moment}`;
  return call.cloud.snapshots.add({
    ...row,
    name,
    owner,
    volume,
    size,
    state: 'Allocated',
    onSecondaryStorage: call.cloud.enabled('snapshot.backup.to.secondary'),
  });
}

export const snapshotCommands: Commands = {
  createSnapshot(call) {
    const volume = call.checkAccess(call.row(call.cloud.volumes, 'volumeid'));
    const snapshot = addSnapshot(call, volume);
    // For a detached volume, the job's result shows the snapshot as it was before.
    const stale = volume.attachment ? undefined : { state: snapshot.state };
    const begin = (): void => {
      snapshot.state = 'BackingUp';
      if (volume.state === 'Ready') volume.state = 'Snapshotting';
    };
    const finish = (): Fields => {
      snapshot.state = 'BackedUp';
      if (volume.state === 'Snapshotting') volume.state = 'Ready';
      try {
        writeTags(call, 'Snapshot', [snapshot]);
      } catch {
        throw failed(`Failed to create Snapshot due to an internal error creating Snapshot for volume ${volume.id}`);
      }
      return { snapshot: { ...snapshotView(snapshot), tags: bareTags(snapshot), ...stale } };
    };
    const undo = (): void => {
      snapshot.state = 'Error';
      if (volume.state === 'Snapshotting') volume.state = 'Ready';
    };
    return {
      id: snapshot.id,
      ...startJob(call, { subject: { kind: 'Snapshot', row: snapshot }, begin, finish, undo }),
    };
  },

  listSnapshots(call) {
    const snapshots = filtered<Snapshot>(call, inScope(call, call.cloud.snapshots), {
      ...BY_NAME,
      volumeid: (snapshot) => snapshot.volume,
      zoneid: (snapshot) => snapshot.volume.zone,
      locationtype: ({ onSecondaryStorage }) => (onSecondaryStorage ? ['primary', 'secondary'] : 'primary'),
    });
    // A listing that comes to one snapshot shows only the first of its tags.
    const losesTags = snapshots.length === 1 && call.flag('showunique') !== false;
    return listed(call, 'snapshot', snapshots.reverse(), (snapshot) => ({
      ...snapshotView(snapshot),
      ...pendingJobFields(snapshot),
      ...(losesTags && { tags: tagViews(snapshot, 'Snapshot').slice(0, 1) }),
    }));
  },

  deleteSnapshot(call) {
    const snapshot = call.checkAccess(call.row(call.cloud.snapshots));
    const finish = (): Fields => {
      if (snapshot.removed) throw invalid(`Snapshot [${printed('Snapshot', snapshot)}] is already destroyed`);
      if (snapshot.state !== 'BackedUp' && snapshot.state !== 'Error')
        throw invalid(`Can't delete snapshot ${snapshot.id} due to it is in ${snapshot.state} Status`);
      snapshot.state = 'Destroyed';
      call.cloud.snapshots.remove(snapshot);
      return SUCCESS;
    };
    return recordedJob(call, { kind: 'Snapshot', row: snapshot }, { finish });
  },
};
