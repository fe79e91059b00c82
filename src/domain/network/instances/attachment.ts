import { z } from 'zod';
import type { Attachment, Interface } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import type { Records } from '../../../store/records.ts';
import { editInterfaces } from '../state/change.ts';
import { addSecondaryAddresses, nicOf, readNics } from '../interfaces/private-addresses.ts';
import { interfaceRecords, NETWORKS, ROUTERS } from '../state/records.ts';
import { attachmentSchema } from '../state/schemas.ts';
import { updateInterface } from '../state/vpc-state.ts';
import { networkFor } from './network-for.ts';

const linkSchema = z.object({ interfaceId: z.string(), attachment: attachmentSchema.extend({ vmUuid: z.string() }) });

type Link = z.infer<typeof linkSchema>;

/** The interface, as long as it has the attachment that this run is about. */
async function linked(records: Records, { interfaceId, attachment }: Link): Promise<Interface | undefined> {
  const nic = await records.get(interfaceRecords, interfaceId);
  return nic?.attachment?.id === attachment.id ? nic : undefined;
}

async function setAttachment(tx: Transaction, link: Link, changes: Partial<Attachment> | undefined): Promise<void> {
  const nic = await linked(tx.records, link);
  if (!nic) return;
  await editInterfaces(tx, [nic.id], (each) => ({
    ...each,
    attachment: changes && each.attachment && { ...each.attachment, ...changes },
  }));
  tx.reconcile(ROUTERS, nic.vpcId);
  if (!changes) tx.reconcile(NETWORKS, nic.vpcId);
}

const PLUGGED = { isPlugged: true, isDetaching: undefined };

/** Its rules go in first, then the NIC, and last its public addresses. */
async function plug({ state }: Run<Link>, ctx: Context): Promise<void> {
  const nic = await linked(ctx.records, state);
  if (!nic) return;
  const { vmUuid } = state.attachment;
  if (!nicOf(await readNics(ctx, vmUuid), nic)) {
    const networkid = await networkFor(ctx, nic);
    await ctx.converge(ROUTERS, nic.vpcId);
    const wanted = { networkid, ipaddress: nic.addresses[0]?.ip, macaddress: nic.mac };
    await ctx.cloud.call('addNicToVirtualMachine', { virtualmachineid: vmUuid, ...wanted });
  }
  const vm = await readNics(ctx, vmUuid);
  if (vm) await addSecondaryAddresses(ctx, vm, nic);
  await ctx.transact((tx) => setAttachment(tx, state, PLUGGED));
  await ctx.converge(ROUTERS, nic.vpcId);
}

/** The reverse: public addresses, then the NIC, then its rules. */
async function unplug({ state }: Run<Link>, ctx: Context): Promise<void> {
  const nic = await linked(ctx.records, state);
  if (!nic) return;
  const { vmUuid } = state.attachment;
  await ctx.transact((tx) => setAttachment(tx, state, { isPlugged: false, isDetaching: true }));
  await ctx.converge(ROUTERS, nic.vpcId);
  const actual = nicOf(await readNics(ctx, vmUuid), nic);
  if (actual) await ctx.cloud.call('removeNicFromVirtualMachine', { virtualmachineid: vmUuid, nicid: actual.id });
  await ctx.transact((tx) => setAttachment(tx, state, undefined));
  await ctx.converge(ROUTERS, nic.vpcId);
}

/** The interface counts as plugged, so its rules stay. The reconciler detaches it if the VM has no such NIC. */
const onStopped = (state: Link, tx: Transaction): Promise<void> => setAttachment(tx, state, PLUGGED);

export const attaching: Workflow<Link> = {
  name: 'attach-interface',
  schema: linkSchema,
  async finish(run, ctx) {
    const { interfaceId, attachment } = run.state;
    // In format 0001 the run itself wrote the attachment.
    if (run.isResumed)
      await ctx.transact((tx) => updateInterface(tx, interfaceId, (nic) => (nic.attachment ??= attachment)));
    await plug(run, ctx);
  },
  undo: unplug,
  onStopped,
};

export const detaching: Workflow<Link> = {
  name: 'detach-interface',
  schema: linkSchema,
  finish: unplug,
  undo: plug,
  onStopped,
};
