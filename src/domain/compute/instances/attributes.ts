import { z } from 'zod';
import { required } from '../../../../mappings/errors/ec2-error.ts';
import { hasType, sizingParams } from '../../../../mappings/offerings.ts';
import { toUserData } from '../../../../mappings/user-data.ts';
import type { Context } from '../../../engine/context.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { acceptType, checkArchitecture, loadTypeCatalog, requireType } from '../../catalog/index.ts';
import { updateInstance } from './records.ts';
import { stoppedVm, type InstanceResource } from './resource.ts';

const BLANK_LINE = Buffer.from('\n').toString('base64');

/** In Base64. */
export async function readUserData({ cloud }: Context, { vm, record }: InstanceResource): Promise<string | undefined> {
  if (!vm) return undefined;
  const { userdata } = await cloud.call('getVirtualMachineUserData', { virtualmachineid: vm.id });
  return record?.isUserDataCleared && userdata === BLANK_LINE ? undefined : userdata;
}

export async function setUserData(ctx: Context, instance: InstanceResource, data: string | Uint8Array): Promise<void> {
  const userdata = toUserData(data);
  const { id } = stoppedVm(instance);
  await ctx.cloud.call('updateVirtualMachine', { id, userdata: userdata ?? BLANK_LINE });
  await ctx.transact((tx) => updateInstance(tx, id, { isUserDataCleared: userdata === undefined }));
}

/** The record goes first and keeps the present type too, so the instance reads right whether or not the call works. */
export async function setInstanceType(ctx: Context, instance: InstanceResource, name: string): Promise<void> {
  const vm = stoppedVm(instance);
  const catalog = await loadTypeCatalog(ctx);
  const type = requireType(catalog, required(name, 'InstanceType.Value'), vm.zoneid);
  if (!instance.record?.launch?.standIn?.disclosures.length)
    checkArchitecture(catalog, type, instance.view.Architecture);
  const chosen = acceptType(ctx, type);
  const present = instance.record?.types?.find((earlier) => hasType(vm, earlier));
  await ctx.transact((tx) => updateInstance(tx, vm.id, { types: present ? [chosen, present] : [chosen] }));
  if (hasType(vm, chosen)) return;
  await ctx.cloud.call('changeServiceForVirtualMachine', { id: vm.id, ...sizingParams(catalog, type) });
}

const placementSchema = z.object({ uuid: z.string(), groupUuid: z.string().optional() });

export const changingPlacement: Workflow<z.infer<typeof placementSchema>> = {
  name: 'change-placement',
  schema: placementSchema,
  finish: (run) =>
    run.job('update', 'updateVMAffinityGroup', { id: run.state.uuid, affinitygroupids: run.state.groupUuid ?? '' }),
};
