export { loadMenu, requireType } from './instance-types.ts';
export { ensureRunning, ensureStopped, hostNameOf, idleVm, readVm } from './vms.ts';
