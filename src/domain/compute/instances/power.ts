import { stateOfVm, TRANSITIONS } from '../../../../mappings/instance-states.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ensureRunning, ensureStopped, idleVm } from '../../catalog/index.ts';
import { connectInstance, disconnectInstance } from '../../network/index.ts';
import { updateRecord } from './records.ts';

export const starting: Workflow<{ uuid: string }> = {
  name: TRANSITIONS.start,
  async finish({ state: { uuid } }, ctx) {
    await connectInstance(ctx, uuid);
    await ensureRunning(ctx, uuid);
    await updateRecord(ctx, uuid, () => ({ startedAt: new Date(), halt: undefined }));
  },
  async undo({ state: { uuid } }, ctx, failure) {
    if (!failure || (await idleVm(ctx, uuid))?.state !== 'Stopped') return;
    await updateRecord(ctx, uuid, () => ({ halt: { at: new Date(), failure } }));
    await disconnectInstance(ctx, uuid);
  },
};

export const stopping: Workflow<{ uuid: string; isForced: boolean }> = {
  name: TRANSITIONS.stop,
  async finish({ state: { uuid, isForced } }, ctx) {
    if (!(await ensureStopped(ctx, uuid, isForced ? ['forced', 'gently'] : ['gently']))) return;
    await updateRecord(ctx, uuid, () => ({ halt: { at: new Date() } }));
    await disconnectInstance(ctx, uuid);
  },
};

export const rebooting: Workflow<{ uuid: string }> = {
  name: 'reboot-instance',
  async finish(op, ctx) {
    const vm = await idleVm(ctx, op.state.uuid);
    if (vm && stateOfVm(vm) === 'running') await op.job('reboot', 'rebootVirtualMachine', { id: vm.id });
  },
};
