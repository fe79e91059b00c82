import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import type { Context } from '../../../engine/context.ts';
import { vpcRecords } from './records.ts';

export async function defaultVpcId(ctx: Context): Promise<string | undefined> {
  const id = defaultVpcIdOf(ctx.caller.owner);
  return (await ctx.records.get(vpcRecords, id))?.isDeleted ? undefined : id;
}
