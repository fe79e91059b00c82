import { z } from 'zod';
import type { Interface } from '../../../../mappings/network-model.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { editInterfaces } from '../state/change.ts';
import { addSecondaryAddresses, nicOf, readNics } from '../interfaces/private-addresses.ts';
import { interfaceRecords, ROUTERS } from '../state/records.ts';

/** `ips` are the addresses that the request was about. */
const reassignmentSchema = z.object({ interfaceId: z.string(), ips: z.array(z.string()) });

type Reassignment = z.infer<typeof reassignmentSchema>;

async function readBoth(ctx: Context, id: string): Promise<{ nic: Interface; vm: VirtualMachine } | undefined> {
  const nic = await ctx.records.get(interfaceRecords, id);
  const vm = nic?.attachment?.vmUuid === undefined ? undefined : await readNics(ctx, nic.attachment.vmUuid);
  return nic && vm && { nic, vm };
}

/** Makes the NIC agree with its record about those addresses. */
async function alignNic({ state: { interfaceId, ips } }: Run<Reassignment>, ctx: Context): Promise<void> {
  const both = await readBoth(ctx, interfaceId);
  if (!both) return;
  const { nic, vm } = both;
  // An address gets its rules before it exists, and loses its static NAT before it goes.
  await ctx.converge(ROUTERS, nic.vpcId);
  for (const { id, ipaddress } of nicOf(vm, nic)?.secondaryip ?? []) {
    const isUnwanted = ips.includes(ipaddress) && !nic.addresses.some(({ ip }) => ip === ipaddress);
    if (isUnwanted) await ctx.cloud.call('removeIpFromNic', { id });
  }
  await addSecondaryAddresses(ctx, vm, nic);
}

export const reassigning: Workflow<Reassignment> = {
  name: 'align-secondary-addresses',
  schema: reassignmentSchema,
  finish: alignNic,
  async undo(run, ctx, failure) {
    if (!failure) return alignNic(run, ctx);
    const { interfaceId, ips } = run.state;
    const both = await readBoth(ctx, interfaceId);
    if (!both) return;
    const present = (nicOf(both.vm, both.nic)?.secondaryip ?? []).map(({ ipaddress }) => ipaddress);
    // The record follows CloudStack, which has refused to follow the record.
    await ctx.transact(async (tx) => {
      await editInterfaces(tx, [interfaceId], (nic) => {
        const kept = nic.addresses.filter(({ ip }) => !ips.includes(ip) || present.includes(ip));
        const back = ips.filter((ip) => present.includes(ip) && !kept.some((address) => address.ip === ip));
        return { ...nic, addresses: [...kept, ...back.map((ip) => ({ ip }))] };
      });
      tx.reconcile(ROUTERS, both.nic.vpcId);
    });
  },
};
