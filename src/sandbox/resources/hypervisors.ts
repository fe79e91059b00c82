import { invalid, UncaughtError } from '../api/errors.ts';
import type { Zone } from '../model/catalog.ts';
import type { Volume } from '../model/machines.ts';
import type { Cloud } from '../state/cloud.ts';

export const isEncrypted = ({ offering }: Pick<Volume, 'offering'>): boolean => offering?.encrypts === true;

/** CloudStack encrypts on KVM alone. The sandbox's Simulator stands in for KVM here, though the real one refuses. */
export const canEncrypt = ({ hypervisor }: Zone): boolean => hypervisor === 'KVM' || hypervisor === 'Simulator';

export function checkHypervisorTakesSnapshot(cloud: Cloud, { attachment }: Volume): void {
  const vm = attachment?.vm;
  if (!vm) return;
  const { hypervisor } = cloud;
  if (hypervisor === 'KVM' && vm.state !== 'Stopped' && !cloud.enabled('kvm.snapshot.enabled')) {
    throw new UncaughtError('KVM Snapshot is not supported for Running VMs.');
  }
  if ((hypervisor === 'KVM' || hypervisor === 'VMware') && vm.volumes.some(({ state }) => state === 'Snapshotting')) {
    throw invalid(
      'There is other active snapshot tasks on the instance to which the volume is attached, please try again later',
    );
  }
}

export function checkHypervisorResizes({ hypervisor }: Cloud, volume: Volume, size: number): void {
  if (volume.state === 'Allocated') return;
  const isInUse = (volume.attachment?.vm.state ?? 'Stopped') !== 'Stopped';
  if (hypervisor === 'XenServer' && isInUse && size !== volume.size) {
    throw invalid('The VM must be stopped or the disk detached in order to resize with the XenServer Hypervisor.');
  }
  if (hypervisor !== 'VMware') return;
  if (size < volume.size) throw invalid("VMware doesn't support shrinking volume");
  if (isInUse && volume.type === 'ROOT')
    throw invalid('VM current state is : PowerOn. But VM should be in PowerOff state.');
}
