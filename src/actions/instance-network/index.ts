import type { Context } from '../../engine/context.ts';
import { vpcRecords } from '../../network/apply/records.ts';
import { defaultVpcIdOf } from '../../network/defaults.ts';

// All that instances need from networking, in the order of an instance's life. Each step is safe to repeat.
export { networkParameters, planNetwork, type NetworkPlan } from './plan.ts';
export { bindInterfaces, reserveInterfaces } from './reserve.ts';
export { connectInstance, disconnectInstance, releaseNetwork } from './connect.ts';
export { setInstanceGroups } from '../interfaces/groups.ts';
export { loadInstanceNetworks } from './view.ts';

export async function defaultVpcId(ctx: Context): Promise<string | undefined> {
  const id = defaultVpcIdOf(ctx.caller.owner);
  return (await ctx.records.get(vpcRecords, id))?.isDeleted ? undefined : id;
}
