import {
  invalidCombination,
  invalidValue,
  missingParameter,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { Interface, VpcState } from '../../../../mappings/network-model.ts';
import {
  addressesInUse,
  changeVpc,
  checkSecondaryCount,
  interfaceIn,
  interfaces,
  reassigning,
  ROUTERS,
  subnets,
  takeAddresses,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Output } from '../../../protocol/shapes.ts';

export async function findRouted(ctx: Context, id: string): Promise<Interface> {
  const { nic } = await find(ctx, interfaces, id);
  if (nic.isRouted) return nic;
  throw unsupported(`${nic.id} is on a network that was made in CloudStack. Manage its secondary addresses there.`);
}

/** Has the interface's NIC, if it has one, follow its record. */
function alignNic(tx: Transaction, { id, attachment }: Interface, ips: string[]): void {
  if (attachment?.vmUuid === undefined) return;
  const queue = idFromUuid('i', attachment.vmUuid);
  tx.workflows.start(reassigning, { state: { interfaceId: id, ips }, resource: id, queue, isAwaited: true });
}

function refuseMove({ interfaces: nics }: VpcState, ips: string[]): void {
  const holder = nics.find(({ addresses }) => addresses.slice(1).some(({ ip }) => ips.includes(ip)));
  if (holder) throw unsupported(`AllowReassignment cannot take an address from ${holder.id}. Unassign it there first.`);
}

export const assignPrivateIpAddresses = defineAction('AssignPrivateIpAddresses', {
  commands: ['addIpToNic'],
  accepts: ['NetworkInterfaceId', 'PrivateIpAddresses', 'SecondaryPrivateIpAddressCount', 'AllowReassignment'],
  only: { Ipv4PrefixCount: [0] },
  limits: 'Ten to an interface. An address is moved by unassigning it first.',
  async run(input, ctx) {
    const { NetworkInterfaceId, PrivateIpAddresses = [], SecondaryPrivateIpAddressCount: count = 0 } = input;
    if (PrivateIpAddresses.length > 0 === count > 0) {
      throw invalidCombination('Give either PrivateIpAddress or SecondaryPrivateIpAddressCount.');
    }
    const { id, vpcId, subnetId } = await findRouted(ctx, NetworkInterfaceId);
    const inUse = await addressesInUse(ctx, (await find(ctx, subnets, subnetId)).subnet);
    const assign: VpcEdit<Output<'AssignPrivateIpAddresses'>> = (draft, tx) => {
      const nic = interfaceIn(draft, id);
      // As on EC2, an address that the interface has already is no error.
      const named = PrivateIpAddresses.filter((ip) => !nic.addresses.some((address) => address.ip === ip));
      if (input.AllowReassignment) refuseMove(draft, named);
      checkSecondaryCount(nic.addresses.length - 1 + named.length + count);
      const addresses = [...named, ...Array.from({ length: count }, () => undefined)];
      const taken = takeAddresses(draft, subnetId, { addresses, inUse });
      nic.addresses.push(...taken.map((ip) => ({ ip })));
      alignNic(tx, nic, taken);
      const assigned = count > 0 ? taken : PrivateIpAddresses;
      return { NetworkInterfaceId: id, AssignedPrivateIpAddresses: assigned.map((ip) => ({ PrivateIpAddress: ip })) };
    };
    return changeVpc(ctx, vpcId, assign, { isForLater: true });
  },
});

export const unassignPrivateIpAddresses = defineAction('UnassignPrivateIpAddresses', {
  commands: ['removeIpFromNic', 'disableStaticNat'],
  accepts: ['NetworkInterfaceId', 'PrivateIpAddresses'],
  async run({ NetworkInterfaceId, PrivateIpAddresses: ips = [] }, ctx) {
    if (ips.length === 0) throw missingParameter('PrivateIpAddress');
    const { id, vpcId } = await findRouted(ctx, NetworkInterfaceId);
    const drop: VpcEdit<object> = (draft, tx) => {
      const nic = interfaceIn(draft, id);
      const stranger = ips.find((ip) => !nic.addresses.slice(1).some((address) => address.ip === ip));
      if (stranger !== undefined && !ctx.isRetry) {
        throw invalidValue('PrivateIpAddress', stranger, `It is not a secondary address of ${id}.`);
      }
      nic.addresses = nic.addresses.filter(({ ip }, index) => index === 0 || !ips.includes(ip));
      alignNic(tx, nic, ips);
      tx.reconcile(ROUTERS, vpcId, 'in-force');
      return {};
    };
    return changeVpc(ctx, vpcId, drop, { isTeardown: true });
  },
});
