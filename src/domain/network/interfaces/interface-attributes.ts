import { networkDifferences } from '../../../../mappings/differences/network.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { changeVpc } from '../state/change.ts';
import { interfaceRecords } from '../state/records.ts';
import { interfaceIn } from './interface-edits.ts';

export async function editInterface(ctx: Context, nic: Interface, edit: (nic: Interface) => unknown): Promise<void> {
  if (nic.isRouted) {
    await changeVpc(ctx, nic.vpcId, (draft) => void edit(interfaceIn(draft, nic.id)));
    return;
  }
  await ctx.commit(async ({ records }) => {
    const stored = (await records.get(interfaceRecords, nic.id)) ?? structuredClone(nic);
    edit(stored);
    records.put(interfaceRecords, stored);
  });
}

export async function setSourceDestCheck(ctx: Context, nic: Interface, isOn: boolean): Promise<void> {
  if (isOn === !nic.mayForward) return;
  if (!isOn && !nic.isRouted) acceptWeaker(ctx, networkDifferences.hostChecksAddresses);
  await editInterface(ctx, nic, (each) => (each.mayForward = isOn ? undefined : true));
}
