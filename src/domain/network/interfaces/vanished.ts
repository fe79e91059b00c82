import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { isAlive } from './interfaces.ts';
import { interfaceRecords } from '../state/records.ts';

export async function listLiving(ctx: Context, uuids: readonly string[]): Promise<Map<string, VirtualMachine>> {
  const vms = await ctx.cloud.listByIds('listVirtualMachines', uuids, { details: 'nics' });
  return new Map(vms.filter(isAlive).map((vm) => [vm.id, vm]));
}

/** Those of these VMs that are gone. Each is asked for twice, since much is taken from one that is. */
export async function findGone(ctx: Context, uuids: readonly string[]): Promise<string[]> {
  const first = await listLiving(ctx, uuids);
  const missing = uuids.filter((uuid) => !first.has(uuid));
  const second = await listLiving(ctx, missing);
  return missing.filter((uuid) => !second.has(uuid));
}

/** The VMs that a VPC's interfaces are attached to, and that have been destroyed in CloudStack. */
export async function findGoneIn(ctx: Context, vpcId: string): Promise<string[]> {
  const nics = await ctx.records.list(interfaceRecords, { parents: [vpcId] });
  return findGone(ctx, [...new Set(nics.flatMap(({ attachment }) => attachment?.vmUuid ?? []))]);
}
