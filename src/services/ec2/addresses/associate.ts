import type { AssociateAddressRequest } from '@aws-sdk/client-ec2';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import type { PrivateAddress, StaticNat } from '../../../../mappings/network-model.ts';
import { interfacesOfInstance } from '../../../domain/compute/index.ts';
import {
  changeVpc,
  findAddress,
  interfaceIn,
  interfaces,
  isInUse,
  loadTopology,
  natAssociationId,
  pendingHolderOf,
  refuseIfBoundElsewhere,
  requestUnmapping,
  requireVpcAddresses,
  routerOf,
  ROUTERS,
  subnetIn,
  throwIfRefused,
  vpcIn,
  type AddressResource,
  type InterfaceResource,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';
import { natOf, privateAddress, remap } from './mappings.ts';

type Target = Pick<InterfaceResource, 'nic' | 'vm'>;

async function findTarget(ctx: Context, { InstanceId, NetworkInterfaceId }: AssociateAddressRequest): Promise<Target> {
  if (!InstanceId) return find(ctx, interfaces, required(NetworkInterfaceId, 'InstanceId or NetworkInterfaceId'));
  const all = await interfacesOfInstance(ctx, InstanceId);
  // To move an address, Terraform sends the new instance with the old one's interface. EC2 goes by the instance.
  const named = all.filter(({ nic }) => nic.id === NetworkInterfaceId);
  const [only, ...others] = named.length > 0 ? named : all;
  if (only && others.length === 0) return only;
  throw new Ec2Error(
    'InvalidInstanceID',
    `${InstanceId} does not have exactly one interface. Give NetworkInterfaceId.`,
  );
}

const alreadyAssociated = ({ id, use }: AddressResource): Ec2Error =>
  new Ec2Error(
    'Resource.AlreadyAssociated',
    `resource ${id} is already associated${use ? ` with ${use.associationId}` : ''}`,
  );

/** The static NAT that leads to a private address, as the request saw it. */
const natTo = ({ vm }: Target, { ip, public: mapping }: PrivateAddress): StaticNat[] =>
  vm && mapping ? [{ addressUuid: mapping.uuid, vmUuid: vm.id, ip }] : [];

async function associateRouted(
  ctx: Context,
  elastic: AddressResource,
  target: Target,
  address: PrivateAddress,
  mayMove: boolean,
): Promise<Output<'AssociateAddress'>> {
  const { row, use } = elastic;
  const { nic } = target;
  const AssociationId = randomId('eipassoc');
  const map: VpcEdit<Output<'AssociateAddress'>> = async (draft, tx) => {
    const { vpc } = draft;
    if (!vpc.internetGatewayId)
      throw new Ec2Error('Gateway.NotAttached', `Network ${vpc.id} is not attached to any internet gateway`);
    refuseIfBoundElsewhere(row, routerOf(vpc, subnetIn(vpc, nic.subnetId)));
    const holder = await pendingHolderOf(tx.records, elastic);
    if (holder && holder.vpcId !== vpc.id)
      throw unsupported(`${row.ipaddress} is in use in another VPC. Disassociate it first.`);
    const isTaken = await isInUse(tx, { ...elastic, use: undefined });
    if (isTaken && (!holder || (!mayMove && holder.id !== nic.id))) throw alreadyAssociated({ ...elastic, use });
    for (const { id, addresses } of draft.interfaces) {
      const former = addresses.find((each) => each.public?.uuid === row.id);
      if (former) privateAddress(interfaceIn(draft, id), former.ip).public = undefined;
    }
    // These may have been made in CloudStack, where no record names them yet.
    for (const nat of [...natOf(row), ...natTo(target, address)]) requestUnmapping(tx, vpc.id, nat);
    const mapped = interfaceIn(draft, nic.id);
    privateAddress(mapped, address.ip).public = { uuid: row.id, ip: row.ipaddress, associationId: AssociationId };
    if (mapped.addresses[0]?.public) mapped.awaitsPublicIp = undefined;
    return { AssociationId };
  };
  // Moving an address closes the way to where it was.
  const answer = await changeVpc(ctx, nic.vpcId, map, { onlyOpens: !use });
  await throwIfRefused(ctx, AssociationId);
  return answer;
}

/** On a network that was made in CloudStack, its own firewall or ACL decides what the address lets in. */
async function associateExisting(
  ctx: Context,
  elastic: AddressResource,
  target: Target,
  address: PrivateAddress,
): Promise<Output<'AssociateAddress'>> {
  const { row } = elastic;
  const { nic, vm } = target;
  const topology = await loadTopology(ctx);
  const vpc = vpcIn(topology, nic.vpcId);
  const subnet = subnetIn(vpc, nic.subnetId);
  const network = topology.networks.get(subnet.uuid ?? '');
  if (!vm || subnet.kind !== 'existing' || network?.type !== 'Isolated') {
    throw unsupported(
      `The gateway cannot map an Elastic IP to ${nic.id}. Launch into a subnet made with CreateSubnet.`,
    );
  }
  refuseIfBoundElsewhere(row, routerOf(vpc, subnet));
  const add = { addressUuid: row.id, vmUuid: vm.id, ip: address.ip, networkid: network.id, vpcid: network.vpcid };
  const remove = [...natOf(row), ...natTo(target, address)];
  return remap(ctx, elastic, { remove, add }, { AssociationId: natAssociationId(row.id, vm.id) });
}

export const associateAddress = defineAction('AssociateAddress', {
  commands: ['enableStaticNat', 'associateIpAddress', 'disableStaticNat'],
  accepts: ['AllocationId', 'PublicIp', 'InstanceId', 'NetworkInterfaceId', 'PrivateIpAddress', 'AllowReassociation'],
  limits:
    "An address stays with the VPC or default subnet where it was first used. Not on shared networks. Beside InstanceId, NetworkInterfaceId counts only if it is that instance's.",
  async run(input, ctx) {
    const [elastic, target] = await Promise.all([findAddress(ctx, input), findTarget(ctx, input)]);
    const { use, row } = elastic;
    const { nic, vm } = target;
    const address = privateAddress(nic, input.PrivateIpAddress);
    const mayMove = input.AllowReassociation !== false;
    if (use?.interfaceId === nic.id && use.privateIp === address.ip) {
      return ctx.commit((tx) => {
        if (nic.isRouted) tx.reconcile(ROUTERS, nic.vpcId, ctx.isRetry ? 'in-force' : 'tried');
        return { AssociationId: use.associationId };
      });
    }
    if (use && (!mayMove || !use.interfaceId)) throw alreadyAssociated(elastic);
    if (vm && vm.zoneid !== row.zoneid) throw unsupported(`${row.ipaddress} belongs to another zone than ${nic.id}.`);
    if (nic.isRouted && nic.vpcId !== defaultVpcIdOf(ctx.caller.owner)) await requireVpcAddresses(ctx);
    return nic.isRouted
      ? associateRouted(ctx, elastic, target, address, mayMove)
      : associateExisting(ctx, elastic, target, address);
  },
});
