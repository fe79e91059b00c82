import {
  invalidCombination,
  invalidValue,
  missingParameter,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import {
  addressesInUse,
  addSecondaryAddresses,
  changeVpc,
  checkSecondaryCount,
  interfaceIn,
  interfaceRecords,
  interfaces,
  readNics,
  takeAddresses,
  type Draft,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';

interface Reassignment {
  interfaceId: string;
  /** The addresses that the request is about. */
  ips: string[];
}

/** Makes the NIC agree with its record about those addresses. */
async function alignNic({ state }: Pick<Run<Reassignment>, 'state'>, ctx: Context): Promise<void> {
  const nic = await ctx.records.get(interfaceRecords, state.interfaceId);
  const vm = nic?.attachment?.vmUuid === undefined ? undefined : await readNics(ctx, nic.attachment.vmUuid);
  if (!nic || !vm) return;
  for (const { id, ipaddress } of vm.nic.find(({ networkid }) => networkid === nic.networkUuid)?.secondaryip ?? []) {
    const isUnwanted = state.ips.includes(ipaddress) && !nic.addresses.some(({ ip }) => ip === ipaddress);
    if (isUnwanted) await ctx.cloud.call('removeIpFromNic', { id });
  }
  await addSecondaryAddresses(ctx, vm, nic);
}

export const reassigning: Workflow<Reassignment> = { name: 'align-secondary-addresses', undo: alignNic };

async function findRouted(ctx: Context, id: string): Promise<Interface> {
  const { nic } = await find(ctx, interfaces, id);
  if (nic.isRouted) return nic;
  throw unsupported(`${nic.id} is on a network that was made in CloudStack. Manage its secondary addresses there.`);
}

export const assignPrivateIpAddresses = defineAction('AssignPrivateIpAddresses', {
  commands: ['addIpToNic'],
  accepts: ['NetworkInterfaceId', 'PrivateIpAddresses', 'SecondaryPrivateIpAddressCount'],
  only: { Ipv4PrefixCount: [0] },
  limits: 'Ten to an interface. An address is moved by unassigning it first.',
  async run({ NetworkInterfaceId, PrivateIpAddresses = [], SecondaryPrivateIpAddressCount: count = 0 }, ctx) {
    if (PrivateIpAddresses.length > 0 === count > 0) {
      throw invalidCombination('Give either PrivateIpAddress or SecondaryPrivateIpAddressCount.');
    }
    const { id, vpcId, subnetId, networkUuid } = await findRouted(ctx, NetworkInterfaceId);
    const inUse = await addressesInUse(ctx, { uuid: networkUuid });
    const ips = await changeVpc(ctx, vpcId, (draft) => {
      const nic = interfaceIn(draft, id);
      checkSecondaryCount(nic.addresses.length - 1 + PrivateIpAddresses.length + count);
      const addresses = [...PrivateIpAddresses, ...Array.from({ length: count }, () => undefined)];
      const taken = takeAddresses(draft, subnetId, { addresses, inUse });
      nic.addresses.push(...taken.map((ip) => ({ ip })));
      draft.beforeApply = async () => {
        const vm = nic.attachment?.vmUuid === undefined ? undefined : await readNics(ctx, nic.attachment.vmUuid);
        await ctx.workflows.begin(reassigning, { state: { interfaceId: id, ips: taken } });
        if (vm) await addSecondaryAddresses(ctx, vm, nic);
      };
      return taken;
    });
    return { NetworkInterfaceId: id, AssignedPrivateIpAddresses: ips.map((ip) => ({ PrivateIpAddress: ip })) };
  },
});

export const unassignPrivateIpAddresses = defineAction('UnassignPrivateIpAddresses', {
  commands: ['removeIpFromNic', 'disableStaticNat'],
  accepts: ['NetworkInterfaceId', 'PrivateIpAddresses'],
  async run({ NetworkInterfaceId, PrivateIpAddresses: ips = [] }, ctx) {
    if (ips.length === 0) throw missingParameter('PrivateIpAddress');
    const { id, vpcId } = await findRouted(ctx, NetworkInterfaceId);
    const op = await ctx.workflows.begin(reassigning, { state: { interfaceId: id, ips } });
    const drop = (draft: Draft): void => {
      const nic = interfaceIn(draft, id);
      const stranger = ips.find((ip) => !nic.addresses.slice(1).some((address) => address.ip === ip));
      if (stranger !== undefined)
        throw invalidValue('PrivateIpAddress', stranger, `It is not a secondary address of ${id}.`);
      nic.addresses = nic.addresses.filter(({ ip }) => !ips.includes(ip));
    };
    // The record goes first, and its static NAT with it: CloudStack would leave that pointing at nothing.
    await changeVpc(ctx, vpcId, drop, { isTeardown: true });
    await alignNic(op, ctx);
    return {};
  },
});
