import type { AssociateAddressRequest } from '@aws-sdk/client-ec2';
import {
  Ec2Error,
  invalidCombination,
  invalidValue,
  missingParameter,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import type { Interface, PrivateAddress } from '../../../../mappings/network-model.ts';
import { interfacesOfInstance } from '../../../domain/compute/index.ts';
import {
  addresses,
  bindAddress,
  changeVpc,
  connectInstance,
  findAddress,
  interfaceIn,
  interfaceRecords,
  interfaces,
  loadTopology,
  natAssociationId,
  routerOf,
  subnetIn,
  takingAutomaticAddresses,
  vpcIn,
  withAddressLock,
  type AddressResource,
  type Draft,
  type InterfaceResource,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { toEc2Error } from '../../../engine/errors.ts';
import { find, findNamed, load } from '../../../engine/resource.ts';

type Target = Pick<InterfaceResource, 'nic' | 'vm'>;

async function findTarget(ctx: Context, { InstanceId, NetworkInterfaceId }: AssociateAddressRequest): Promise<Target> {
  if (InstanceId && NetworkInterfaceId) throw invalidCombination('Give InstanceId or NetworkInterfaceId, not both.');
  if (NetworkInterfaceId) return find(ctx, interfaces, NetworkInterfaceId);
  if (!InstanceId) throw missingParameter('InstanceId or NetworkInterfaceId');
  const [only, ...others] = await interfacesOfInstance(ctx, InstanceId);
  if (only && others.length === 0) return only;
  throw new Ec2Error(
    'InvalidInstanceID',
    `${InstanceId} does not have exactly one interface. Give NetworkInterfaceId.`,
  );
}

function privateAddress(nic: Interface, ip: string | undefined): PrivateAddress {
  const address = ip ? nic.addresses.find((each) => each.ip === ip) : nic.addresses[0];
  if (!address) throw invalidValue('PrivateIpAddress', ip ?? '', `It is not an address of ${nic.id}.`);
  return address;
}

function unmap({ interfaces: nics }: Draft, uuid: string): void {
  for (const address of nics.flatMap((nic) => nic.addresses)) {
    if (address.public?.uuid === uuid) address.public = undefined;
  }
}

function associateRouted(ctx: Context, { row }: AddressResource, nic: Interface, ip: string): Promise<string> {
  const associationId = randomId('eipassoc');
  const map = (draft: Draft): string => {
    const { vpc } = draft;
    if (!vpc.internetGatewayId)
      throw new Ec2Error('Gateway.NotAttached', `Network ${vpc.id} is not attached to any internet gateway`);
    unmap(draft, row.id);
    privateAddress(interfaceIn(draft, nic.id), ip).public = { uuid: row.id, ip: row.ipaddress, associationId };
    // Binding cannot be taken back, so it waits until the change has passed its checks.
    draft.beforeApply = () => bindAddress(ctx, row, routerOf(vpc, subnetIn(vpc, nic.subnetId)));
    return associationId;
  };
  return takingAutomaticAddresses(ctx, [nic], () => changeVpc(ctx, nic.vpcId, map));
}

/** On a network that was made in CloudStack, its own firewall or ACL decides what the address lets in. */
async function associateExisting(
  ctx: Context,
  { row }: AddressResource,
  { nic, vm }: Target,
  address: PrivateAddress,
): Promise<string> {
  const topology = await loadTopology(ctx);
  const vpc = vpcIn(topology, nic.vpcId);
  const subnet = subnetIn(vpc, nic.subnetId);
  if (!vm || subnet.kind !== 'existing' || topology.networks.get(nic.networkUuid)?.type !== 'Isolated') {
    throw unsupported(
      `The gateway cannot map an Elastic IP to ${nic.id}. Launch into a subnet made with CreateSubnet.`,
    );
  }
  await bindAddress(ctx, row, routerOf(vpc, subnet));
  for (const ipaddressid of new Set([row.isstaticnat ? row.id : undefined, address.public?.uuid])) {
    if (ipaddressid) await ctx.cloud.call('disableStaticNat', { ipaddressid });
  }
  const target = { virtualmachineid: vm.id, networkid: nic.networkUuid, vmguestip: address.ip };
  await ctx.cloud.call('enableStaticNat', { ipaddressid: row.id, ...target });
  return natAssociationId(row.id, vm.id);
}

export const associateAddress = defineAction('AssociateAddress', {
  commands: ['enableStaticNat', 'associateIpAddress', 'disableStaticNat'],
  accepts: ['AllocationId', 'PublicIp', 'InstanceId', 'NetworkInterfaceId', 'PrivateIpAddress', 'AllowReassociation'],
  limits: 'An address stays with the VPC or default subnet where it was first used. Not on shared networks.',
  async run(input, ctx) {
    const [{ id }, target] = await Promise.all([findAddress(ctx, input), findTarget(ctx, input)]);
    const { nic, vm } = target;
    const address = privateAddress(nic, input.PrivateIpAddress);
    return withAddressLock(ctx, { id }, async () => {
      const elastic = await find(ctx, addresses, id);
      const { use, row } = elastic;
      const isThere = use?.interfaceId === nic.id && use.privateIp === address.ip;
      // A NAT that only CloudStack knows of may be left from a try that died, whose undo is about to remove it.
      const isUnrecorded = nic.isRouted && use?.associationId === natAssociationId(row.id, vm?.id ?? '');
      if (isThere && !isUnrecorded) return { AssociationId: use.associationId };
      if (use && !isThere && (input.AllowReassociation === false || !use.interfaceId)) {
        throw new Ec2Error(
          'Resource.AlreadyAssociated',
          `resource ${id} is already associated with ${use.associationId}`,
        );
      }
      if (vm && vm.zoneid !== row.zoneid) throw unsupported(`${row.ipaddress} belongs to another zone than ${nic.id}.`);
      const associating = nic.isRouted
        ? associateRouted(ctx, elastic, nic, address.ip)
        : associateExisting(ctx, elastic, target, address);
      return { AssociationId: await associating };
    });
  },
});

/** As on EC2, an instance that was launched with a public address gets a new one, if one is to be had. */
async function restoreAutomaticAddress(ctx: Context, { id, wantsPublicIp }: Interface): Promise<void> {
  const { vm } = wantsPublicIp ? await find(ctx, interfaces, id) : {};
  if (vm?.state !== 'Running') return;
  await connectInstance(ctx, vm.id).catch((error: unknown) => {
    if (!/^(AddressLimitExceeded|InsufficientAddressCapacity)$/.test(toEc2Error(error).code)) throw error;
  });
}

async function disassociate(ctx: Context, { row, use }: AddressResource): Promise<void> {
  if (!use) return;
  if (!use.interfaceId)
    throw new Ec2Error('AuthFailure', "A NAT gateway's address is freed by deleting it.", { status: 400 });
  const nic = await ctx.records.get(interfaceRecords, use.interfaceId);
  if (!nic?.addresses.some((address) => address.public?.uuid === row.id)) {
    await ctx.cloud.call('disableStaticNat', { ipaddressid: row.id });
    return;
  }
  const edit = (draft: Draft): void => {
    unmap(draft, row.id);
  };
  await changeVpc(ctx, nic.vpcId, edit, { isTeardown: true });
  await restoreAutomaticAddress(ctx, nic);
}

export const disassociateAddress = defineAction('DisassociateAddress', {
  commands: ['disableStaticNat'],
  accepts: ['AssociationId', 'PublicIp'],
  async run({ AssociationId, PublicIp }, ctx) {
    if (AssociationId && PublicIp)
      throw invalidCombination('You may specify public IP or association id, but not both.');
    if (!AssociationId && !PublicIp) throw missingParameter('AssociationId or PublicIp');
    const [address] = PublicIp
      ? await findNamed(ctx, addresses, [PublicIp])
      : (await load(ctx, addresses)).filter(({ use }) => use?.associationId === AssociationId);
    if (!address) {
      throw new Ec2Error('InvalidAssociationID.NotFound', `The association ID '${AssociationId ?? ''}' does not exist`);
    }
    if (!address.use) throw invalidValue('PublicIp', address.row.ipaddress, 'It is not associated.');
    await withAddressLock(ctx, address, () => disassociate(ctx, address));
    return {};
  },
});
