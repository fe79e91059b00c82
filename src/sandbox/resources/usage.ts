import type { Commands } from '../api/call.ts';
import { instanceName, invalid } from '../api/errors.ts';
import { inScope, listed, matching } from '../api/listing.ts';
import type { Vm } from '../model/machines.ts';
import type { Cloud } from '../state/cloud.ts';
import { timestamp } from '../state/table.ts';
import { isGone } from './quotas.ts';

/** Oldest first. A VM gets a sample each interval for as long as it runs. */
function samplesOf(
  cloud: Cloud,
  { loadHistory = [] }: Vm,
  from: number,
  to: number,
): { time: number; percent: number }[] {
  const interval = cloud.amount('vm.stats.interval');
  if (interval <= 0) return [];
  const oldest = Math.max(from, Date.now() - cloud.amount('vm.stats.max.retention.time') * 60_000);
  return loadHistory.flatMap(({ since, percent }, index) => {
    const end = Math.min(loadHistory[index + 1]?.since ?? Infinity, to + 1, Date.now() + 1);
    const samples = [];
    const skipped = Math.max(0, Math.ceil((oldest - since) / interval));
    if (percent !== undefined)
      for (let time = since + skipped * interval; time < end; time += interval) samples.push({ time, percent });
    return samples;
  });
}

/** From `since` on, the VM has this load; with none, it gives no samples. */
export function recordLoad(vm: Vm, percent: number | undefined, since = Date.now()): void {
  vm.loadHistory = [...(vm.loadHistory ?? []).filter((period) => period.since < since), { since, percent }];
}

export const usageCommands: Commands = {
  /** Samples come oldest first. Disks and the network are idle, and free memory is unknown. */
  listVirtualMachinesUsageHistory(call) {
    const from = call.date('startdate') ?? 0;
    const to = call.date('enddate') ?? Infinity;
    if (from > to) throw invalid('startDate cannot be after endDate.');
    const vms = inScope(call, call.cloud.vms).filter((vm) => !isGone(vm));
    return listed(
      call,
      'virtualmachine',
      matching(call, vms, { keyword: (vm) => vm.displayName ?? vm.name }),
      (vm) => ({
        id: vm.id,
        name: instanceName(vm),
        displayname: vm.displayName,
        stats: samplesOf(call.cloud, vm, from, to).map(({ time, percent }) => ({
          timestamp: timestamp(time),
          cpuused: `${Number(percent.toFixed(2))}%`,
          memorykbs: vm.sizing.memory * 1024,
          memoryintfreekbs: -1,
          networkkbsread: 0,
          networkkbswrite: 0,
          diskkbsread: 0,
          diskkbswrite: 0,
          diskioread: 0,
          diskiowrite: 0,
        })),
      }),
    );
  },
};
