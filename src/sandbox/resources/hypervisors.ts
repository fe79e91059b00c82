import type { Volume, Zone } from '../state/model.ts';

export const isEncrypted = ({ offering }: Pick<Volume, 'offering'>): boolean => offering?.encrypts === true;

/** CloudStack encrypts on KVM alone. The sandbox's Simulator stands in for KVM here, though the real one refuses. */
export const canEncrypt = ({ hypervisor }: Zone): boolean => hypervisor === 'KVM' || hypervisor === 'Simulator';
